"""A model.json fitted by the product to a few days of the demo's synthetic weather."""

import pandas as pd

from radstation import sitemodel
from radstation.demo.weather import synthetic_weather
from support.scored_rows import fifths


def model_weather():
    return synthetic_weather(pd.Timestamp("2025-09-01", tz="UTC"), days=6).averaged(pd.Timedelta(hours=1))


def fitted_model(folder):
    weather = model_weather()
    reference = weather.frame["lw_in"]
    return sitemodel.fit(weather, reference, fifths(reference)).write(folder)
