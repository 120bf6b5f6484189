"""The families that users can ask for by name."""

from collections.abc import Callable

from echosola.model.grid import LagGrid
from echosola.model.responses import delay, gamma, gaussian, mixture, parametric, top_hat

FAMILIES: dict[str, Callable[[LagGrid], mixture.Mixture | parametric.Parametric]] = {
    "free": mixture.Mixture,
    "delay": delay.delay,
    "gaussian": gaussian.gaussian,
    "top-hat": top_hat.top_hat,
    "gamma": gamma.gamma,
}
