"""Every transient that is not epileptic, by the name that ``rates`` gives it."""

from collections.abc import Callable

from ._artefacts import blink, chewing, electrode_pop, eye_movement, movement, muscle
from ._benign import k_complex, occipital_wave, rhythm, slow_wave, spindle, vertex_wave
from ._person import Person
from ._signals import Transient
from ._variants import (
    hypnagogic_burst,
    lambda_wave,
    mu_rhythm,
    small_sharp_spike,
    temporal_theta,
    wicket_wave,
)

TRANSIENTS: dict[str, Callable[[Person], Transient]] = {
    "blink": blink,
    "eye movement": eye_movement,
    "muscle": muscle,
    "electrode pop": electrode_pop,
    "movement": movement,
    "rhythm": rhythm,
    "spindle": spindle,
    "vertex wave": vertex_wave,
    "K-complex": k_complex,
    "occipital wave": occipital_wave,
    "slow wave": slow_wave,
    "chewing": chewing,
    "lambda wave": lambda_wave,
    "mu rhythm": mu_rhythm,
    "wicket wave": wicket_wave,
    "small sharp spike": small_sharp_spike,
    "temporal theta": temporal_theta,
    "hypnagogic burst": hypnagogic_burst,
}
