"""Save a fitted model with all that it needs, and open it without running its contents.

A model file is a NumPy ``.npz`` archive of float32 arrays and one JSON header. Every
release must open the files of all earlier ones; book/formats.md gives the layout.
"""

import json
import zipfile
from io import BytesIO
from os import PathLike

import numpy as np
import torch

from eegnb_utils._runtime.files import write_atomically
from eegnb_utils.io.text import existing_file
from eegnb_utils.study.decoding import MODELS, Decoder, _build
from eegnb_utils.study.model import FittedModel

FORMAT_VERSION = 1
_FORMAT = "eegnb-model"
_MAX_BYTES = 2**28


def save_model(model: FittedModel, path: str | PathLike) -> None:
    """Write ``model`` to ``path``, whose usual suffix is ``.npz``.

    If that fails, an earlier file of this name stays as it was.
    """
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
    archive = BytesIO()
    np.savez(archive, allow_pickle=False, header=json.dumps(header), **arrays)
    write_atomically(path, archive.getvalue())


def load_model(path: str | PathLike) -> FittedModel:
    """Open a file from `save_model`. Nothing in it is unpickled, imported or run."""
    file = existing_file(path)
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
