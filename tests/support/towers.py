"""The six measured series in the reference data, and what it takes to read each."""

from functools import cache

from radstation import sources
from support.needs import shared

# name: (files, latitude, longitude, elevation, hours ahead of UTC, stamp). Columns are recognised by name.
_TOWERS = {
    "cachoeira-paulista": ("CPA17*ED.csv.gz", -22.690, -45.006, 574, 0, "start"),
    "santa-maria": ("sm_data.export.csv.gz", -29.72, -53.76, 88, -3, "start"),
    "kula": ("001HI_final.export.csv.gz", 20.7579, -156.32, 964, 0, "end"),
    "audubon": ("sample_data_df.export.csv.gz", 31.5907, -110.5092, 1469, -7, "end"),
    "turkey-point": ("CA-TPD_clean.csv.gz", 42.6353, -80.5577, 260, -5, "end"),
    "payerne": ("bsrn-pay0616.dat.gz", 46.815, 6.944, 491, 0, "start"),
}
NAMES = tuple(_TOWERS)


def files(name):
    return sorted(shared(f"data/towers/{name}").glob(_TOWERS[name][0]))


def keywords(name):
    """The site, for `sources.read`."""
    return dict(
        zip(("latitude", "longitude", "elevation", "utc_offset", "stamp"), _TOWERS[name][1:], strict=True)
    )


def options(name):
    """The site options, for a command."""
    flags = ("--lat", "--lon", "--elevation", "--utc-offset", "--stamp")
    return [str(part) for pair in zip(flags, _TOWERS[name][1:], strict=True) for part in pair]


def arguments(name):
    """SOURCE and the site options: `run("qc", *arguments("payerne"))`."""
    return [*map(str, files(name)), *options(name)]


@cache
def read(name):
    """The tower's Measurements, read once in each process. Do not change them."""
    return sources.read(files(name), **keywords(name))
