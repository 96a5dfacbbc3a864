"""Read a well's path from a survey file: ResInsight, RMS, Petrel, or a table from a spreadsheet."""

from .checks import LONGEST_WELL_METRES
from .paths import SurveyedPath
from .reading import listed_path, read_survey

__all__ = ["LONGEST_WELL_METRES", "SurveyedPath", "listed_path", "read_survey"]
