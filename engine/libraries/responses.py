"""Which wavelengths each band of a cube takes in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..reading.band_info import Band

# Centres and widths at half height in nanometres, for stacks that state no widths.
SENSORS = {
    "Sentinel-2": {
        443: 20, 492: 65, 560: 35, 665: 30, 704: 14, 740: 14, 782: 19, 833: 105, 865: 21, 944: 20,
        1375: 30, 1612: 91, 2194: 179,
    },
    "Landsat 8 and 9": {443: 16, 482: 60, 562: 58, 655: 38, 865: 28, 1373: 20, 1609: 85, 2201: 187},
    "Landsat 4 to 7": {483: 70, 563: 80, 660: 60, 833: 130, 1650: 200, 2215: 265},
}  # fmt: skip
SAME_BAND = 0.012  # of the wavelength; tables and satellites differ by this much
LONGEST_REFLECTED = 2600  # nanometres
WIDEST_GUESS = 0.07  # of the wavelength; any longer step between bands is a gap
BELL, FLAT_TOP = 2, 8


@dataclass(frozen=True, eq=False)
class Responses:
    centres: np.ndarray  # nanometres; NaN for a band without a wavelength
    widths: np.ndarray  # at half height
    power: int = BELL
    basis: str = ""  # where the widths are from, for the log

    def at(self, wavelengths: np.ndarray) -> np.ndarray:
        """(bands, wavelengths), or with one row of wavelengths a band. The peak is 1."""
        offsets = 2 * (wavelengths - self.centres[:, None]) / self.widths[:, None]
        return 0.5 ** (np.minimum(np.abs(offsets), 5) ** self.power) * (np.abs(offsets) < 5)


def responses_of(bands: Sequence[Band], all_bands: Sequence[Band]) -> Responses:
    """Of ``bands``. Their spacing is that of ``all_bands``, whose dropped ones leave no gap."""
    centres, stated = (
        np.array([getattr(b, k) for b in bands], float) for k in ("wavelength", "width")
    )
    known = np.unique([band.wavelength for band in all_bands if band.wavelength])
    sensor = _sensor(known[known < LONGEST_REFLECTED])
    if sensor:
        table = np.array(list(SENSORS[sensor].items()), float)
        guessed = table[np.abs(np.nan_to_num(centres)[:, None] - table[:, 0]).argmin(axis=1), 1]
    else:
        guessed = np.interp(centres, known, spacing(known))
    basis = "its own band widths"
    if np.isnan(stated).all():
        basis = f"the band widths of {sensor}" if sensor else "its band spacing as the widths"
    widths = np.where(np.isnan(stated), guessed, stated)
    return Responses(centres, widths, FLAT_TOP if sensor else BELL, basis)


def spacing(wavelengths: np.ndarray) -> np.ndarray:
    """The usual step round each of these, which ascend.

    A gap does not lengthen it, nor a stretch where two detectors interleave shorten it much.
    """
    if len(wavelengths) < 2:
        return WIDEST_GUESS * wavelengths
    steps = np.diff(wavelengths)
    near, far = (running_median(np.r_[steps, steps[-1]], reach) for reach in (3, 40))
    return np.minimum(np.maximum(near, far), WIDEST_GUESS * wavelengths)


def running_median(values: np.ndarray, reach: int) -> np.ndarray:
    padded = np.pad(values, reach, "symmetric")
    return np.median(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1), axis=1)


def _sensor(centres: np.ndarray) -> str:
    """The multispectral one that has a band at each of these."""
    misses = {}
    for name, bands in SENSORS.items():
        apart = np.abs(centres[:, None] / np.array(list(bands)) - 1)
        is_each_its_own = len(set(apart.argmin(axis=1))) == len(centres) >= 3
        if is_each_its_own and np.sum(apart.min(axis=1) > SAME_BAND) <= len(centres) // 7:
            misses[name] = apart.min(axis=1).mean()
    return min(misses, key=misses.__getitem__, default="")
