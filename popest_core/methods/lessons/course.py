"""The lessons in order, by name."""

from typing import Any

from popest_core.methods.lessons.censuses import DISAGREEMENT, HEAPING, WEIGHT
from popest_core.methods.lessons.fertility import SEVEN, STRENGTH
from popest_core.methods.lessons.lesson import Lesson
from popest_core.methods.lessons.trends import UNCERTAIN_PAST

_IN_ORDER: list[Lesson[Any, Any]] = [SEVEN, STRENGTH, HEAPING, DISAGREEMENT, WEIGHT, UNCERTAIN_PAST]

LESSONS = {lesson.name: lesson for lesson in _IN_ORDER}
