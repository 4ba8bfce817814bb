"""Two published pairings on the six towers, as the reference data's SOURCES.md scores them."""

from radstation import quality
from radstation.evaluation.ranking import BASELINES, published_entries, rank
from radstation.evaluation.reference import choose_step
from radstation.evaluation.sample import select
from radstation.longwave.registry import find
from support import towers

# rows, then RMSE and bias of Brutsaert with Crawford-Duchon, then of Dilley-O'Brien with Unsworth-Monteith
TOWER_BASELINES = {
    "cachoeira-paulista": (8356, 39.2, 27.6, 30.0, 14.3),
    "santa-maria": (2859, 19.1, -8.3, 26.1, -20.9),
    "kula": (7577, 27.1, 9.0, 25.5, -1.9),
    "audubon": (17486, 30.6, 21.5, 26.6, 17.9),
    "turkey-point": (58604, 23.0, -10.4, 23.3, -15.7),
    "payerne": (709, 14.4, 3.4, 14.9, -7.4),
}


def tower_sample(name):
    screened = quality.check(towers.read(name)).screened()
    averaged = screened.averaged(choose_step(screened, "lw_in", None))
    return select(averaged, "lw_in", "crawford_duchon_1999", "interpolate")


def baseline_scores(name):
    sample = tower_sample(name)
    table = rank(sample, published_entries(map(find, BASELINES), sample), "crawford_duchon_1999").table
    return (len(sample), *table.set_index("id").loc[list(BASELINES), ["rmse", "bias"]].to_numpy().ravel())
