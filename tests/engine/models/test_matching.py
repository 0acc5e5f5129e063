"""A model finds its bands by all that identifies them, and never guesses."""

import json
import zipfile
from types import SimpleNamespace

import pytest
from files import listed, mosaic, run, write_envi

from hyperloom import HyperloomError
from hyperloom.engine.common.workspace import Terms
from hyperloom.engine.models.matching import match_bands
from hyperloom.engine.models.saving import ModelBand
from hyperloom.engine.reading.band_info import Band


def bands(text):
    """From words such as red@650, red, @650 and @."""
    parts = [word.replace("_", " ").partition("@") for word in text.split()]
    return [Band(n, name, float(nm) if nm else None) for n, (name, _, nm) in enumerate(parts, 1)]


def matched(trained, offered, used=slice(None)):
    known = [ModelBand(b.number, b.name, b.wavelength) for b in bands(trained)]
    model = SimpleNamespace(bands=known[used], cube_bands=len(known))
    return [band.number for band in match_bands(model, bands(offered), "'b'", Terms())]


@pytest.mark.parametrize(
    ("trained", "offered", "expected"),
    [
        ("B2 B3 B8A", "b8a B3 B2", [3, 2, 1]),
        ("B2 B3 B8A", "B1 B8A B2 B9 B3", [3, 5, 2]),
        ("B2@490 B3@560", "B3 B2", [2, 1]),
        ("blue green", "B2 B3", [1, 2]),
        ("@ @ @", "Band_3 Band_1 Band_2", [2, 3, 1]),
        ("Band_3 Band_4 Band_5", "Band_4 Band_5 Band_6", [1, 2, 3]),
        # Landsat 7 and 8 give one name to different bands.
        ("B3@660 B4@840", "B3@560 B4@655 B5@850", [2, 3]),
        ("Band_1@500 Band_2@600", "Band_1@600 Band_2@500", [2, 1]),
        ("@500 @600 height", "height @600 @500", [3, 2, 1]),
        ("@500 @600 @", "@600 @ @500", [3, 1, 2]),
        ("@500 @600", "@490 @495 @500 @505 @595 @600 @605", [3, 6]),
        # Stacks of two dates.
        ("@500 @600 @500 @600", "@500 @600 @500 @600", [1, 2, 3, 4]),
        ("@500 @600 @500 @600", "@501 @599 @500 @600", [1, 2, 3, 4]),
        ("@500 @600 @501 @599", "@501 @599 @500 @600", [1, 2, 3, 4]),
        ("@500 @600 @500 @600", "@400 @500 @600 @400 @500 @600", [2, 3, 5, 6]),
        ("may@500 may@600 july@500 july@600", "july@500 july@600 may@500 may@600", [3, 4, 1, 2]),
        ("may_r july_r", "july_r may_r", [2, 1]),
        ("may@500 may@600", "june@500 june@600 may@500 may@600", [3, 4]),
        ("a@500 a@600 b@500 b@600", "c@500 c@600 d@500 d@600", [1, 2, 3, 4]),
        ("B2 B3 B2 B3", "B2 B3 B2 B3", [1, 2, 3, 4]),
    ],
)
def test_matches(trained, offered, expected):
    assert matched(trained, offered) == expected


@pytest.mark.parametrize(
    ("trained", "offered", "cause"),
    [
        ("@500 @600", "@500 @600 @500 @600", "stack of dates"),
        ("@492.4 @559.8", "@492.1 @559 @492.4 @559.8", "stack of dates"),
        ("B2 B3", "B2 B3 B2 B3", "stack of dates"),
        ("@500 @600 @500 @600", "@500 @600 @500 @600 @500 @600", "stack of dates"),
        ("@500 @600 @500 @600", "@600 @500 @500 @600", "stack of dates"),
        ("B2 B3 B2 B3", "B2 B2 B3 B3", "stack of dates"),
        ("@500 @600 @500 @600", "@500 @600", "no band near"),
        ("B2 B3 B4", "B3 B4 B5", "lacks 'B2'"),
        ("may@500 june@500", "june@500 july@500", "lacks 'may'"),
        ("B2 B3 B4", "B2 B3", "none named 'B4'"),
        ("@500 @600 @700", "@600 @700 @800", "no band near"),
    ],
)
def test_refusals(trained, offered, cause):
    with pytest.raises(HyperloomError, match=cause):
        matched(trained, offered)


def test_one_date_of_a_stack_is_found_in_the_same_place():
    assert matched("@500 @600 @500 @600", "@500 @600 @500 @600", slice(2, 4)) == [3, 4]


def test_a_first_release_model_of_a_vrt_whose_scale_it_never_saw(site):
    """That release read this VRT unscaled, and its file scaled."""
    plain = site.classify(model=site.folder / "new.hlm")
    with (
        zipfile.ZipFile(site.folder / "new.hlm") as new,
        zipfile.ZipFile(site.folder / "old.hlm", "w") as old,
    ):
        document = json.loads(new.read("model.json"))
        document["layers"] = first_release_layers(document["layers"])
        old.writestr("model.json", json.dumps({**document, "version": 1}))
        for name in set(new.namelist()) - {"model.json"}:
            old.writestr(name, new.read(name))
    extra = "reflectance scale factor = 10000\n" + listed("data offset values", [0] * 12)
    write_envi(site.folder / "raw.img", site.values, extra=extra)
    path = mosaic(site.folder / "m.vrt", "raw.img")
    result = run(
        "applymodel", input=path, model=site.folder / "old.hlm", output=site.folder / "o.tif"
    )
    assert (result.map == plain.map).all()
    assert not result.warnings


def first_release_layers(layers):
    """With a stage that no file of version 1 has turned into a second name for the cube."""
    return [{"source": "cube"} if layer.get("stage") == "novelty" else layer for layer in layers]
