"""The columns that `Detections` hold, and those of the tables that users get.

A method declares its own working columns beside its code.
"""

import numpy as np

from ...localize import REGIONS
from ._table import Column, Columns

MEASURED_COLUMNS: Columns = {
    "onsets": Column("Start of the event, from the first sample.", "s"),
    "durations": Column("Length of the event.", "s"),
    "times": Column("Peak of the event, from the first sample.", "s"),
    "dominance": Column("Share of the energy in the first spatial component."),
    "score": Column("The detector's confidence, on the scale of its threshold."),
    "maps": Column("Potentials at the peak.", "V", ("electrodes",), np.float32),
    "good": Column("The channels that worked then.", None, ("channels",), bool),
}
DIPOLE_COLUMNS: Columns = {
    "pos": Column("Dipole position in MNE's head frame.", "m", (3,)),
    "moment": Column("Dipole moment.", "A*m", (3,)),
    "residual": Column("Share of the map's energy that the dipole leaves."),
}
# What every method's events have
EVENT_COLUMNS: Columns = MEASURED_COLUMNS | DIPOLE_COLUMNS

SHAPE_COLUMNS: Columns = {  # the IFCN's criteria for a discharge
    "peak_width": Column("Time between the feet of the sharp peak.", "s"),
    "sharpness": Column("Reciprocal of the peak's width at half height.", "1/s"),
    "relative_width": Column("Peak width over the period of the waves before it."),
    "asymmetry": Column("Fall less rise, over their sum, at half height."),
    "after_wave": Column("Slow wave after the peak, over the peak's height."),
    "disturbance": Column("RMS after the peak, over the RMS before it."),
    "prominence": Column("Height of the peak, over the RMS before it."),
}
COMPLEX_COLUMNS: Columns = {  # of the whole complex around a discharge's peak
    "second_spike": Column("Height of a spike right beside the peak, over the peak's."),
    "widespread": Column("Whether much of both hemispheres takes part.", dtype=bool),
}
RHYTHM_COLUMNS: Columns = {
    "frequency": Column("Dominant frequency of a seizure.", "Hz")
}
INTERVAL_COLUMNS: Columns = {  # of the rhythm that places a seizure
    "rhythm_start": Column("Start of the rhythm that places a seizure.", "s"),
    "rhythm_end": Column("Its end.", "s"),
    "rhythm_low": Column("Lowest frequency of that rhythm.", "Hz"),
    "rhythm_high": Column("Its highest.", "Hz"),
}
ONSET_COLUMNS: Columns = INTERVAL_COLUMNS | {
    "second_map": Column(
        "The rhythm's field a quarter cycle on.", "V", ("electrodes",), np.float32
    ),
    "focal": Column("Whether it has one source.", dtype=bool),
    "region": Column("Its side and lobe, or why it has none.", dtype=str),
    "gyrus": Column("Its likeliest gyrus, or empty text.", dtype=str),
    "lobes": Column("The probability of each of REGIONS.", None, (len(REGIONS),)),
}
# What only some methods' events have, and users get if they do
OPTIONAL_COLUMNS: Columns = SHAPE_COLUMNS | RHYTHM_COLUMNS

# Of `Detections.to_data_frame` and of the events file, in the file's order
EXPORTED_COLUMNS: Columns = {
    "onset": EVENT_COLUMNS["onsets"],
    "duration": EVENT_COLUMNS["durations"],
    "trial_type": Column("discharge or seizure.", dtype=str),
    "peak_time": EVENT_COLUMNS["times"],
    "x": Column("Dipole position in MNE's head frame, toward the right ear.", "m"),
    "y": Column("Dipole position, toward the nose.", "m"),
    "z": Column("Dipole position, upward.", "m"),
    "ori_x": Column("Unit direction of the dipole, along x."),
    "ori_y": Column("Unit direction of the dipole, along y."),
    "ori_z": Column("Unit direction of the dipole, along z."),
    "amplitude": EVENT_COLUMNS["moment"]._replace(shape=()),
    "dominance": EVENT_COLUMNS["dominance"],
    "residual": EVENT_COLUMNS["residual"],
    "score": EVENT_COLUMNS["score"],
    "focal": Column(
        "False if the field is bilateral, so that x, y, z is no source.", dtype=bool
    ),
    "region": Column("Likeliest side and lobe, from this event alone.", dtype=str),
    "mri_x": Column("Dipole position in the MRI frame of the Forward, rightward.", "m"),
    "mri_y": Column("The same, forward.", "m"),
    "mri_z": Column("The same, upward.", "m"),
    "clock_time": Column("Peak since the recording began, its gaps counted.", "s"),
    **OPTIONAL_COLUMNS,
    "focus": Column("Number of the discharge's focus in Foci, from 1."),  # files only
    "looks_like": Column(
        "What the discharge's group resembles, if no focus.", dtype=str
    ),
    "mni_x": Column("Dipole position in MNI152 space, rightward.", "m"),
    "mni_y": Column("The same, forward.", "m"),
    "mni_z": Column("The same, upward.", "m"),
    "gyrus": Column(
        "Likeliest Desikan-Killiany gyrus in that region, if the source is sure enough.",
        dtype=str,
    ),
    "region_probability": Column("Probability of the likeliest side and lobe."),
    **INTERVAL_COLUMNS,
    "marked": Column("Whether a reader marked or accepted the event.", dtype=bool),
    "activation": Column(
        "The photic stimulation or hyperventilation in which it begins.", dtype=str
    ),
    "morphology": Column("spike, sharp wave or polyspike.", dtype=str),
}
