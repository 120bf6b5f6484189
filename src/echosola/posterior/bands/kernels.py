"""Compiled steps for the bands, given the driver. Each band's level and drift are marginalised.

A band's `shape` is ln of its median lag in steps, and ln σ. Its lags are distributed as
median × (1 + power σ z)^(1/power), for a Gaussian z (Box & Cox 1964): symmetric at a power of 1,
like a gamma distribution at 1/3, and with ever longer tails below that.

`sight` is the `ends`, `node` and `fraction` of `Bands`. `steps` is what `drift_filters` returns.
"""

import math

import numpy as np

from echosola.numerics.arrays import Array, Indices
from echosola.numerics.compiled import compiled

Sight = tuple[Indices, Indices, Array]
# The centre and σ of the bands' mean ln σ. About that, each has a Student's t of this scale.
USUAL_WIDTH, USUAL_WIDTH_SPREAD, WIDTH_SPREAD, WIDTH_FREEDOM = math.log(0.6), 0.7, 0.12, 3
EARLIEST_SPREAD = 1.5  # the σ of ln of the earliest lag, over the scatter of all
SHORTEST, LONGEST, WIDEST = 0.05, 0.5, 2.0  # a median in steps, and over the range; σ
LOG_AREA_SPREAD = 1.0
_Z = np.linspace(-3.6, 3.6, 37)
_PROBABILITY = np.exp(-((_Z[1:] + _Z[:-1]) ** 2) / 8)  # between two of them
FADING = 0.1  # the share of the range in which a response dies away, so that it has no edge
_u = np.uint64


@compiled
def _fill(median: float, quantiles: Array, weights: Array) -> int:
    """Fill in weights that add up to 1, and return how many are in use."""
    weights[:] = 0
    total, used, last, start = 0.0, 2, weights.size - 1, median * quantiles[0]
    fading = 1 / (last * FADING)
    for j in range(_PROBABILITY.size):
        stop = max(median * quantiles[j + 1], start + 1e-9)
        density = _PROBABILITY[j] / (stop - start)
        while start < min(stop, last):
            node = int(start)
            end = min(stop, node + 1)
            lag = (start + end) / 2
            probability = density * (end - start) * min(1.0, (last - lag) * fading)
            weights[_u(node)] += probability * (node + 1 - lag)
            weights[_u(node + 1)] += probability * (lag - node)
            total, used, start = total + probability, node + 2, end
        if start >= last:
            break
    for m in range(_u(used)):
        weights[m] *= 1 / total
    return used


@compiled
def _quantiles(log_width: float, power: float, out: Array) -> None:
    """The lag at each of `_Z`, over the median."""
    width = math.exp(log_width)
    for j in range(_Z.size):
        base = power * width * _Z[j]
        if base <= -1:
            out[j] = 0.0 if power > 0 else math.inf
        else:
            out[j] = math.exp(math.log1p(base) / power if abs(power) > 1e-9 else width * _Z[j])


@compiled
def _response(
    log_median: float, quantiles: Array, weights: Array, spare: Array
) -> tuple[int, float, float]:
    """As `_fill`. Also the mean lag, and ln of what a random walk's echo tells of ln median."""
    median, mean, moved, information = math.exp(log_median), 0.0, 0.0, 1e-300
    used = _fill(median, quantiles, weights)
    _fill(0.98 * median, quantiles, spare)
    for m in range(_u(used)):
        mean, moved = mean + m * weights[m], moved + spare[m] - weights[m]
        information += moved * moved
    return used, mean, math.log(information)


@compiled
def responses(shapes: Array, power: float, intervals: int) -> tuple[Array, Array]:
    """Each band's weights; and its `traits`, the last two numbers of `_response`."""
    weights, traits = np.empty((len(shapes), intervals + 1)), np.empty((len(shapes), 2))
    quantiles, spare = np.empty(_Z.size), np.empty(intervals + 1)
    for band in range(len(shapes)):
        _quantiles(shapes[band, 1], power, quantiles)
        _, mean, information = _response(shapes[band, 0], quantiles, weights[band], spare)
        traits[band, 0], traits[band, 1] = mean, information
    return weights, traits


@compiled
def allowed(shapes: Array, intervals: int) -> bool:
    shortest, longest, fits = math.log(SHORTEST), math.log(LONGEST * intervals), True
    for band in range(len(shapes)):
        fits &= shortest < shapes[band, 0] < longest and shapes[band, 1] <= math.log(WIDEST)
    return fits


@compiled
def shape_penalty(shapes: Array, traits: Array) -> float:
    """−2 ln of the prior, where `allowed`. Nothing ties a lag to a wavelength.

    What one band's prior prefers, N bands prefer N times over, and the data hardly fix what the
    responses share. So each lag has Jeffreys's prior, which does not favour shapes that leave it
    loose; and the lags' scatter has the power that makes this flat when all grow together.
    """
    count, earliest = len(shapes), math.inf
    lag = width = information = widths = 0.0
    for band in range(count):
        lag, width = lag + traits[band, 0] / count, width + shapes[band, 1] / count
        earliest, information = min(earliest, traits[band, 0]), information + traits[band, 1]
    variance = 0.25  # lags within a step count as alike
    for band in range(count):
        variance += (traits[band, 0] - lag) ** 2 / count
        widths += (shapes[band, 1] - width) ** 2
    scatter = math.log(variance) / 2
    return (
        ((math.log(earliest) - scatter) / EARLIEST_SPREAD) ** 2
        - (count - 1) * (information / count + scatter)
        + ((width - USUAL_WIDTH) / USUAL_WIDTH_SPREAD) ** 2
        + (count - 1 + WIDTH_FREEDOM) * math.log1p(widths / (WIDTH_FREEDOM * WIDTH_SPREAD**2))
    )


@compiled
def _echo(band: int, weights: Array, used: int, driver: Array, sight: Sight, out: Array) -> None:
    ends, node, fraction = sight
    for epoch in range(ends[band], ends[band + 1]):
        near, far, first = 0.0, 0.0, _u(node[epoch])
        for m in range(_u(used)):
            near += weights[m] * driver[first + m]
            far += weights[m] * driver[first + m + _u(1)]
        out[epoch] = near + fraction[epoch] * (far - near)


@compiled
def echoes(weights: Array, driver: Array, sight: Sight) -> Array:
    out = np.empty(sight[1].size)
    for band in range(len(weights)):
        used = weights.shape[1]
        while used > 1 and weights[band, used - 1] == 0:
            used -= 1
        _echo(band, weights[band], used, driver, sight, out)
    return out


@compiled
def drift_filters(noise: Array, ends: Indices, interval: Array, variance: Array) -> Array:
    """For each epoch: the drift's transition (2), its Kalman gains (2), 1/σ of the innovation, and
    the whitened level, at unit length. Each row of `noise` is as in `noise_moves`."""
    steps = np.empty((interval.size, 6))
    for band in range(len(noise)):
        power, rate = math.exp(2 * noise[band, 1]), math.exp(-noise[band, 2])
        force = power / (1 + math.exp(-noise[band, 3]))
        e11 = e12 = e22 = x0 = x1 = norm = 0.0
        for j in range(ends[band], ends[band + 1]):
            a = math.exp(-interval[j] * rate)
            b = a * interval[j] * rate
            e11, e12 = a * a * e11 + 2 * a * b * e12 + b * b * e22, a * (a * e12 + b * e22)
            e22 *= a * a
            g1, g2 = max(power - e11, 0.0), force - e12
            root = 1 / math.sqrt(g1 + 1e-11 * power + variance[j])
            g1, g2 = g1 * root, g2 * root
            e11, e12, e22 = e11 + g1 * g1, e12 + g1 * g2, e22 + g2 * g2
            x0 = a * x0 + b * x1
            level = (1 - x0) * root
            x0, x1, norm = x0 + g1 * level, a * x1 + g2 * level, norm + level * level
            steps[j, 0], steps[j, 1], steps[j, 2], steps[j, 3] = a, b, g1, g2
            steps[j, 4], steps[j, 5] = root, level
        for j in range(ends[band], ends[band + 1]):
            steps[j, 5] /= math.sqrt(norm)
    return steps


@compiled
def _whiten(steps: Array, first: int, stop: int, values: Array) -> None:
    """In place, and without the level."""
    x0 = x1 = level = 0.0
    for j in range(_u(first), _u(stop)):
        x0 = steps[j, 0] * x0 + steps[j, 1] * x1
        values[j] = innovation = (values[j] - x0) * steps[j, 4]
        x0, x1 = x0 + steps[j, 2] * innovation, steps[j, 0] * x1 + steps[j, 3] * innovation
        level += innovation * steps[j, 5]
    for j in range(_u(first), _u(stop)):
        values[j] -= level * steps[j, 5]


@compiled
def whitened(steps: Array, ends: Indices, values: Array) -> Array:
    result = values.copy()
    for band in range(ends.size - 1):
        _whiten(steps, ends[band], ends[band + 1], result)
    return result


@compiled
def whitened_columns(steps: Array, ends: Indices, columns: Array) -> Array:
    """The same for several at once, which is far quicker than one by one."""
    result, size = np.empty(columns.shape), _u(columns.shape[1])
    for band in range(ends.size - 1):
        x0, x1, level = np.zeros(size), np.zeros(size), np.zeros(size)
        for j in range(_u(ends[band]), _u(ends[band + 1])):
            a, b, g1, g2, root, own = steps[j]
            for k in range(size):
                expected = a * x0[k] + b * x1[k]
                result[j, k] = innovation = (columns[j, k] - expected) * root
                x0[k], x1[k] = expected + g1 * innovation, a * x1[k] + g2 * innovation
                level[k] += innovation * own
        for j in range(_u(ends[band]), _u(ends[band + 1])):
            for k in range(size):
                result[j, k] -= level[k] * steps[j, 5]
    return result


@compiled
def metropolis(
    shapes: Array,
    areas: Array,
    traits: Array,
    lags: tuple[float, int],
    driver: Array,
    sight: Sight,
    steps: Array,
    white: Array,
    step_sizes: Array,
    random: Array,
) -> Array:
    """Metropolis steps in each band's shape with its area left free; then a draw of that area.

    `shapes`, `areas` and `traits` change in place. `lags` is the power and the intervals of the
    grid. `white` is the whitened fluxes, and `random` is (bands, steps, 3): a normal number and two
    uniform ones. Returns, for each band, the steps that were accepted in each number of the shape.
    """
    ends, (power, intervals) = sight[0], lags
    weights, spare = np.empty(intervals + 1), np.empty(intervals + 1)
    echo, found = np.empty(white.size), np.zeros((len(shapes), 2))
    kept, other = np.empty(_Z.size), np.empty(_Z.size)
    for band in range(len(shapes)):
        start = shapes[band, 0], shapes[band, 1], traits[band, 0], traits[band, 1]
        deviance, best, error = math.inf, 0.0, 1.0
        for step in range(random.shape[1]):
            which, u = step % 2, random[band, step]
            before = shapes[band, which], traits[band, 0], traits[band, 1]
            if step:  # now and then a long one, towards another mode
                shapes[band, which] += u[0] * (step_sizes[band, which] if u[1] > 0.1 else 0.7)
            trial, norm, pull, quantiles = math.inf, 1e-300, 0.0, other if which else kept
            if allowed(shapes[band : band + 1], intervals):
                if which or not step:
                    _quantiles(shapes[band, 1], power, quantiles)
                used, mean, information = _response(shapes[band, 0], quantiles, weights, spare)
                traits[band, 0], traits[band, 1] = mean, information
                _echo(band, weights, used, driver, sight, echo)
                _whiten(steps, ends[band], ends[band + 1], echo)
                for j in range(_u(ends[band]), _u(ends[band + 1])):
                    norm, pull = norm + echo[j] * echo[j], pull + echo[j] * white[j]
                trial = shape_penalty(shapes, traits) + math.log(norm) - pull * pull / norm
            if trial - deviance < -2 * math.log(u[2]):
                deviance, best, error = trial, pull / norm, 1 / math.sqrt(norm)
                found[band, which] += step > 0
                if which:
                    kept, other = other, kept
            else:
                shapes[band, which], traits[band, 0], traits[band, 1] = before
        area = best + error * random[band, 0, 0]
        if _area_penalty(area) - _area_penalty(areas[band]) < -2 * math.log(random[band, 0, 1]):
            areas[band] = area
        else:
            shapes[band, 0], shapes[band, 1], traits[band, 0], traits[band, 1] = start
    return found


@compiled
def _area_penalty(area: float) -> float:
    return (math.log(area) / LOG_AREA_SPREAD) ** 2 + 2 * math.log(area) if area > 0 else math.inf


@compiled
def slide(
    driver: Array,
    weights: Array,
    prior: Array,
    sight: Sight,
    steps: Array,
    white: Array,
    waves: Array,
) -> None:
    """Redraw, in place, how much the driver holds of some slow waves.

    Given the drifts, those hardly move. `prior` is that of `innovations`, and each row of `waves`
    holds a frequency, a phase and a normal number.
    """
    ends, wave, echo = sight[0], np.empty(driver.size), np.empty(white.size)
    left = white - whitened(steps, ends, echoes(weights, driver, sight))
    for row in range(len(waves)):
        frequency, phase = waves[row, 0], waves[row, 1]
        wave[0], wave[1], turn = math.cos(phase), math.cos(phase + frequency), math.cos(frequency)
        for k in range(2, wave.size):
            wave[k] = 2 * turn * wave[k - 1] - wave[k - 2]
        if frequency:
            echo = whitened(steps, ends, echoes(weights, wave, sight))
        else:  # the bands' levels take it up
            echo[:] = 0
        norm = pull = 0.0
        for j in range(echo.size):
            norm, pull = norm + echo[j] * echo[j], pull + echo[j] * left[j]
        for k in range(wave.size):
            own = now = 0.0
            for i in range(min(k, 2) + 1):
                factor = prior[min(k, 2), i]
                own, now = own + factor * wave[k - i], now + factor * driver[k - i]
            norm, pull = norm + own * own, pull - own * now
        amount = pull / norm + waves[row, 2] / math.sqrt(norm)
        for k in range(wave.size):
            driver[k] += amount * wave[k]
        for j in range(echo.size):
            left[j] -= amount * echo[j]


@compiled
def draw_errors(left: Array, steps: Array, ends: Indices, variance: Array, normals: Array) -> Array:
    """Each epoch's own error, from what the echo has `left`. `normals` is (2, epochs).

    With P the precision and N the variance, the errors have the mean N P left, and the covariance
    N − N P N. The simulation smoother of de Jong & Shephard (1995) draws them in one pass back.
    """
    errors, white = np.empty(left.size), whitened(steps, ends, left)
    for band in range(ends.size - 1):
        level = normals[1, band]
        r0 = r1 = n00 = n01 = n11 = 0.0
        for j in range(ends[band + 1] - 1, ends[band] - 1, -1):
            root, k0, k1 = steps[j, 4], steps[j, 2] * steps[j, 4], steps[j, 3] * steps[j, 4]
            innovation = (white[j] + level * steps[j, 5]) * root - k0 * r0 - k1 * r1
            m0, m1 = n00 * k0 + n01 * k1, n01 * k0 + n11 * k1
            precision = root * root + k0 * m0 + k1 * m1
            spread = max(1 - variance[j] * precision, 1e-12)
            process_noise = normals[0, j] * math.sqrt(variance[j] * spread)
            errors[j] = variance[j] * innovation + process_noise
            w0, w1, gain = precision - m0, -m1, variance[j] / spread
            r0, r1 = r0 + innovation - w0 * process_noise / spread, r1 - w1 * process_noise / spread
            n00, n01 = n00 - 2 * m0 + precision + gain * w0 * w0, n01 - m1 + gain * w0 * w1
            n11 += gain * w1 * w1
            a, b = steps[j, 0], steps[j, 1]
            r0, r1 = a * r0, b * r0 + a * r1
            n11 = b * b * n00 + 2 * a * b * n01 + a * a * n11
            n00, n01 = a * a * n00, a * (b * n00 + a * n01)
    return errors
