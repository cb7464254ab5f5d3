"""Save a fitted model with all that it needs, and open it without running its contents.

A model file is a NumPy ``.npz`` archive of float32 arrays and one JSON header. Every
release must open the files of all earlier ones; book/formats.md gives the layout.
"""

import json
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from io import BytesIO
from os import PathLike
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import torch
from sklearn.utils.validation import check_is_fitted

from eegnb_utils.bands import Bands, check_bands
from eegnb_utils.connectivity import METHODS
from eegnb_utils.decoding import CONTEXT, MODELS, Decoder, _build, window_features
from eegnb_utils.io.text import _existing
from eegnb_utils.io.windows import read_windows
from eegnb_utils.quality import find_faults
from eegnb_utils.staging import context_windows

FORMAT_VERSION = 1
_FORMAT = "eegnb-model"
_MAX_BYTES = 2**28


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A fitted `Decoder`, and how its windows were made.

    Attributes
    ----------
    decoder : Decoder
    channels : sequence of str
        Standard names, in the order of training.
    bands, sfreq, method
        As given to `window_features`.
    seconds : float
        The length of a window.
    max_swing : float
        As given to `find_faults`, in volts.
    """

    decoder: Decoder
    channels: Sequence[str]
    bands: Bands
    sfreq: float
    seconds: float
    method: str
    max_swing: float = 500e-6

    def __post_init__(self) -> None:
        check_is_fitted(self.decoder, "module_")
        check_bands(self.bands, self.sfreq)
        sizes = len(set(self.channels)), len(self.bands)
        if sizes != self.decoder.mean_.shape or sizes[0] != len(self.channels):
            raise ValueError(
                f"The decoder was fitted on {self.decoder.mean_.shape} channels and "
                f"bands, not {sizes}. Give those of training, each once."
            )
        if self.method not in METHODS:
            raise ValueError(f"Unknown method {self.method!r}; use one of {METHODS}.")
        if not (0 < self.seconds < np.inf and self.max_swing > 0):
            raise ValueError("seconds and max_swing must be positive.")

    def predict(self, raw: mne.io.BaseRaw) -> pd.DataFrame:
        """Label each whole window of a recording from `read_recording`.

        Channels are matched by name, and the rate is converted. Returns ``start`` and
        ``stop`` in seconds, ``predicted``, and ``p_<label>`` for each label. A window
        that fails the quality check is "?", with no probabilities.
        """
        usable = set(raw.ch_names) - set(raw.info["bads"])
        if missing := [name for name in self.channels if name not in usable]:
            raise ValueError(
                f"The model needs {', '.join(missing)}, missing or marked bad in this "
                "recording. Fit a model without them."
            )
        check_bands(self.bands, raw.info["sfreq"])
        starts = np.arange(int(raw.duration / self.seconds + 1e-9)) * self.seconds
        if not starts.size:
            raise ValueError(f"The recording is shorter than {self.seconds:g} s.")
        picked = raw.copy().reorder_channels(list(self.channels))
        windows = read_windows(picked, starts, self.seconds, self.sfreq)
        good = (find_faults(windows, self.sfreq, self.max_swing) == "").all(axis=1)
        if not good.any():
            raise ValueError(
                "Every window of the recording has a flat, missing or too large "
                "channel. Check its unit, and look at it with raw.plot()."
            )
        features = window_features(windows[good], self.sfreq, self.bands, self.method)
        rows, classes = np.flatnonzero(good), self.decoder.classes_
        features["context"] = context_windows(
            features["entropy"], CONTEXT, np.zeros_like(rows), rows
        )
        chances = np.full((len(starts), len(classes)), np.nan)
        chances[good] = self.decoder.predict_proba(features)
        predicted = np.full(len(starts), "?", dtype=object)
        predicted[good] = classes[chances[good].argmax(axis=1)]
        table = pd.DataFrame({"start": starts, "stop": starts + self.seconds})
        table["predicted"] = predicted
        table[[f"p_{label}" for label in classes]] = chances
        return table


def save_model(model: FittedModel, path: str | PathLike) -> None:
    """Write ``model`` to ``path``, whose usual suffix is ``.npz``."""
    decoder = model.decoder
    header = {
        "format": _FORMAT,
        "version": FORMAT_VERSION,
        "model": decoder.model,
        "classes": decoder.classes_.tolist(),
        "channels": [str(name) for name in model.channels],
        "bands": [[name, *map(float, edges)] for name, edges in model.bands.items()],
        "sfreq": float(model.sfreq),
        "seconds": float(model.seconds),
        "method": model.method,
        "max_swing": float(model.max_swing),
    }
    arrays = {"mean": decoder.mean_, "scale": decoder.scale_}
    for name, tensor in decoder.module_.state_dict().items():
        arrays[f"weights.{name}"] = tensor.cpu().numpy()
    arrays = {name: array.astype("<f4") for name, array in arrays.items()}
    archive = BytesIO()  # complete, before an older file of this name is touched
    np.savez(archive, allow_pickle=False, header=json.dumps(header), **arrays)
    Path(path).expanduser().write_bytes(archive.getvalue())


def load_model(path: str | PathLike) -> FittedModel:
    """Open a file from `save_model`. Nothing in it is unpickled, imported or run."""
    file = _existing(path)
    foreign = (
        f"{file.name} is not a model from save_model, or is truncated or damaged. "
        "Files from pickle, joblib or torch.save are never opened: they can run code."
    )
    try:
        with zipfile.ZipFile(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > _MAX_BYTES:
            raise ValueError(f"It claims {size} bytes; the limit is {_MAX_BYTES}.")
        with np.load(file, allow_pickle=False) as archive:
            header = json.loads(archive["header"].item())
            version = header["version"]
            if header["format"] != _FORMAT or type(version) is not int or version < 1:
                raise ValueError("Its header names another format.")
            if version <= FORMAT_VERSION:
                return _from_version_1(header, archive)
    except PermissionError:
        raise
    except Exception as error:  # zipfile, NumPy and torch each have their own kinds
        raise ValueError(f"{foreign} ({type(error).__name__}: {error})") from error
    raise ValueError(
        f"{file.name} has format version {version}, but this release reads up to "
        f"version {FORMAT_VERSION}. Upgrade eegnb-utils to open it."
    )


def _from_version_1(header: dict, archive: np.lib.npyio.NpzFile) -> FittedModel:
    if header["model"] not in MODELS:
        raise ValueError(f"The model {header['model']!r} is unknown.")
    arrays = {name: archive[name].astype("f4") for name in archive if name != "header"}
    if not all(np.isfinite(array).all() for array in arrays.values()):
        raise ValueError("It holds NaN or infinity.")
    decoder = Decoder(header["model"])
    decoder.classes_ = np.array(header["classes"])
    decoder.mean_, decoder.scale_ = arrays.pop("mean"), arrays.pop("scale")
    if decoder.scale_.shape != decoder.mean_.shape or (decoder.scale_ <= 0).any():
        raise ValueError("Its scale does not fit its mean.")
    channels, bands = decoder.mean_.shape
    with torch.device("meta"):  # no memory is set aside on the header's word
        module = _build(decoder.model, channels, bands, len(decoder.classes_))
    state = {k.removeprefix("weights."): torch.tensor(v) for k, v in arrays.items()}
    module.load_state_dict(state, assign=True)
    decoder.module_ = module.eval()
    return FittedModel(
        decoder,
        channels=[str(name) for name in header["channels"]],
        bands={name: (low, high) for name, low, high in header["bands"]},
        **{key: header[key] for key in ("sfreq", "seconds", "method", "max_swing")},
    )
