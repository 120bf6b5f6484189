from .analysis.correlation import CrossCorrelation as CrossCorrelation
from .analysis.correlation import cross_correlate as cross_correlate
from .analysis.inversion.invert import invert as invert
from .analysis.inversion.result import TransferFunction as TransferFunction
from .analysis.lag import LagMeasurement as LagMeasurement
from .analysis.lag import measure_lag as measure_lag
from .analysis.maps.invert import invert_spectra as invert_spectra
from .analysis.maps.result import VelocityDelayMap as VelocityDelayMap
from .analysis.mass import black_hole_mass as black_hole_mass
from .analysis.telescopes.intercalibrate import intercalibrate as intercalibrate
from .analysis.telescopes.result import Intercalibration as Intercalibration
from .base.errors import InputError as InputError
from .reading.light_curves import read_light_curve as read_light_curve
from .reading.spectra.read import read_spectra as read_spectra
from .series.light_curve import LightCurve as LightCurve
from .series.spectra import Spectra as Spectra
from .simulation.cadence import plan_cadence as plan_cadence
from .simulation.extension import plan_extension as plan_extension
from .simulation.plan import plan as plan
from .simulation.settings import Schedule as Schedule
from .simulation.settings import Source as Source
from .simulation.simulate import Simulation as Simulation
from .simulation.simulate import simulate as simulate
from .survey.batch import batch as batch
from .writing.result_files import load as load

__version__: str
