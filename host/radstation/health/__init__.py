"""How each station is doing. Importing this loads no pandas; judging the data's quality does."""

from radstation.health.survey import status

__all__ = ["status"]
