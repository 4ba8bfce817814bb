import gzip
import zipfile

import pandas as pd
import pytest

from radstation.atmosphere import read_soundings
from radstation.atmosphere.profiles import sounding_air
from radstation.errors import InputError
from support.needs import shared

TEXT, CSV = "wyoming_82983_petrolina_2005030112.txt", "wyoming_82244_santarem_2012010100.csv"
IGRA = "igra2_USM00070026_201006.txt"


def sample(name):
    return shared(f"data/soundings/{name}")


def test_wyoming_text():
    (sounding,) = read_soundings(sample(TEXT))
    assert (sounding.name, sounding.latitude, sounding.longitude) == ("82983 Petrolina", -9.38, -40.48)
    assert sounding.time == pd.Timestamp("2005-03-01 12:00Z")
    assert sounding.levels.dropna().iloc[0].tolist() == [971.0, 28.6, 21.6]
    assert sounding_air(sounding).water_mm() == pytest.approx(30.90, abs=0.7)  # the file's own figure


def test_wyoming_csv():
    (sounding,) = read_soundings(sample(CSV))
    assert (sounding.time, sounding.latitude) == (pd.Timestamp("2011-12-31 23:32Z"), None)
    assert sounding.levels.iloc[0].tolist() == [1002.0, 29.0, 24.1]


def test_igra_tells_of_its_empty_third_sounding():
    skipped = []
    first, second = read_soundings(sample(IGRA), skipped.append)
    assert [first.time, second.time] == [pd.Timestamp("2010-05-31 23:03Z"), pd.Timestamp("2010-06-01 11:00Z")]
    assert (first.latitude, first.longitude) == (71.2889, -156.7833)
    assert first.levels.iloc[1].tolist() == pytest.approx([1000, -0.7, -1.6])
    assert len(skipped) == 1
    with pytest.raises(InputError, match="line 318: The header announces 147 levels"):
        read_soundings(sample(IGRA))


def test_saved_pages_and_archives(tmp_path):
    text = sample(TEXT).read_text()
    title, rest = text.split("\n", 1)
    rest = rest.replace("Station information and sounding indices", "</PRE><H3>Station information</H3><PRE>")
    (tmp_path / "two.html").write_text("<HTML>\n" + f"<H2>{title}</H2>\n<PRE>{rest}</PRE>\n" * 2)
    (tmp_path / "one.gz").write_bytes(gzip.compress(text.encode()))
    with zipfile.ZipFile(tmp_path / "one.zip", "w") as archive:
        archive.writestr("one.txt", text)
    found = [sounding for path in tmp_path.iterdir() for sounding in read_soundings(path)]
    assert len(found) == 4
    assert all(s.levels.equals(found[0].levels) and s.latitude == -9.38 for s in found)


@pytest.mark.parametrize(
    ("name", "line", "good", "bad", "complaint"),
    [
        (TEXT, 9, "23.0", "2x.0", "not a number"),
        (TEXT, 9, "  23.0", " 296.1", "temperature"),
        (TEXT, 9, " 23.0", "-43.0", "dew point"),
        (TEXT, 9, "  23.0   17.0", " -23.0  -27.0", "jumps"),
        (TEXT, 10, "900.0", "990.0", "higher than"),
        (TEXT, 10, "   20.8", "20.8", "number|columns"),
        (TEXT, 10, "20.8", " inf", "not a number"),
        (CSV, 3, "1000.0", "-1000.0", "pressure"),
        (CSV, 4, " 29.0,", "", "12 values"),
        (CSV, 2, "2011-12-31", "2011-13-45", ""),
        (CSV, 1, "temperature_C", "t", "no column"),
        (IGRA, 4, " 97290", " 97?90", "not a number"),
        (IGRA, 4, "  -24B  949     7 -9999 -9999", "", "cut off"),
        (IGRA, 1, "2010 06 01", "2010 16 41", ""),
    ],
)
def test_a_broken_line_is_named(tmp_path, name, line, good, bad, complaint):
    lines = sample(name).read_text().splitlines()
    assert good in lines[line - 1]
    lines[line - 1] = lines[line - 1].replace(good, bad, 1)
    (tmp_path / name).write_text("\n".join(lines))
    with pytest.raises(InputError, match=f"line {line}: .*({complaint})"):
        read_soundings(tmp_path / name, print)


@pytest.mark.parametrize(("name", "lines"), [(TEXT, 6), (TEXT, 12), (CSV, 1), (CSV, 5), (IGRA, 100)])
def test_a_sounding_cut_short_is_refused(tmp_path, name, lines):
    (tmp_path / name).write_text("\n".join(sample(name).read_text().splitlines()[:lines]))
    with pytest.raises(InputError, match=r"line \d"):
        read_soundings(tmp_path / name, print)


@pytest.mark.parametrize(
    "content", [b"", b"time,ta\n1,2\n", b"\x1f\x8b\x08", b"PK\x03\x04", bytes(range(256))]
)
def test_other_files_are_refused(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(InputError, match=r"not a sounding|Cannot read"):
        read_soundings(tmp_path / "file")


def edited(name, tmp_path, change):
    """The sample with `change` applied to its list of lines."""
    (tmp_path / name).write_text("\n".join(change(sample(name).read_text().splitlines())))
    return tmp_path / name


def test_the_present_wyoming_page(tmp_path):
    heading = [
        "<H1>Observations for Station 82983 at 12 UTC 01 Mar 2005</H1>",
        "<H3>PETROLINA, BRAZIL</H3>",
        "<I>Latitude: -9.380 Longitude: -40.480</I>",
        "<PRE>",
    ]
    (former,) = read_soundings(sample(TEXT))
    table = slice(2, 6 + len(former.levels))
    (present,) = read_soundings(edited(TEXT, tmp_path, lambda lines: [*heading, *lines[table], "</PRE>"]))
    assert (present.name, present.time) == ("Station 82983", former.time)
    assert (present.latitude, present.longitude) == (-9.38, -40.48)
    assert present.levels.equals(former.levels)


def test_an_unknown_position_is_no_fault(tmp_path):
    path = edited(TEXT, tmp_path, lambda lines: [line.replace(": -9.38", ": -99.99") for line in lines])
    assert read_soundings(path)[0].longitude is None


def without_temperature(line):
    values = line.split(",")
    return ",".join([*values[:5], "", *values[6:]])


@pytest.mark.parametrize(
    ("name", "change"),
    [
        (TEXT, lambda lines: lines[:7] + lines[11:]),
        (TEXT, lambda lines: [*lines[:7], lines[7][:14] + " " * 28 + lines[7][42:], *lines[8:30]]),
        (CSV, lambda lines: [lines[0], *map(without_temperature, lines[1:8]), *lines[8:]]),
        (IGRA, lambda lines: [lines[0], *(s[:22] + "-9999" + s[27:] for s in lines[1:5]), *lines[5:159]]),
    ],
)
def test_a_sounding_that_lacks_its_lowest_levels_is_refused(tmp_path, name, change):
    with pytest.raises(InputError, match=r"line \d: .* starts at .* m above the ground"):
        read_soundings(edited(name, tmp_path, change))


def test_a_balloon_may_sink_a_little_but_not_fall(tmp_path):
    def sinking(*pressures):
        def change(lines):
            return lines[:3] + [lines[2].replace("1000.0", hpa) for hpa in pressures] + lines[3:]

        return read_soundings(edited(CSV, tmp_path, change))[0]

    assert (sounding_air(sinking("1000.4", "1000.2")).layer_k == sounding_air(sinking()).layer_k).all()
    with pytest.raises(InputError, match=r"line 5: .* higher than"):
        sinking("1000.8", "1001.6")
