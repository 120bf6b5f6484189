"""The filter of a light curve, from whatever its file says of the instrument and the band."""

from echosola.numerics.arrays import Mask
from echosola.reading.meaning.columns import Curve
from echosola.reading.meaning.labels import Labels, Owners
from echosola.series.filters import Filter, instrument_in

_ONLY_SWIFT, _ALSO_SWIFT = {"UVW2", "UVM2", "UVW1"}, {"U", "B", "V", "W1", "W2", "u"}


def filter_of(curve: Curve, owners: Owners, rows: Mask) -> Filter:
    """The instrument is empty unless its filters are known, and the band unless there is one."""
    keywords = curve.table.keywords
    labels = _labels(owners.bands, rows) or [str(keywords.get("FILTER", "")).strip()]
    header = " ".join(str(keywords.get(name, "")) for name in ("TELESCOP", "INSTRUME"))
    instrument = (
        curve.dialect.instrument
        or _common([instrument_in(name) for name in _labels(owners.telescopes, rows)])
        or instrument_in(header)
        or _by_other_bands(owners)
    )
    if labels == [""]:
        return Filter.named(curve.flux.name if len(curve.flux.name) > 1 else "", instrument)
    found = [Filter.named(label, instrument) for label in labels]
    bands = [own.band or label for own, label in zip(found, labels, strict=True)]
    return Filter(_common([own.instrument for own in found]), _common(bands))


def _labels(labels: Labels | None, rows: Mask | None) -> list[str]:
    return list(labels.counts(rows)) if labels else []


def _common(names: list[str]) -> str:
    return names[0] if len(set(names)) == 1 else ""


def _by_other_bands(owners: Owners) -> str:
    """Beside UVM2, a U is Swift's, unless the file names telescopes that could have their own."""
    bands = {Filter.named(label).band for label in _labels(owners.bands, None)}
    is_swift = bands & _ONLY_SWIFT and bands <= _ONLY_SWIFT | _ALSO_SWIFT
    return "Swift" if is_swift and owners.telescopes is None else ""
