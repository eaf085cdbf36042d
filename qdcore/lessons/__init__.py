"""The teaching lessons, in order. To add one, write its file and add it to `LESSONS`."""

from qdcore.lessons import cells, detection, distance, features, fitting, null_law
from qdcore.lessons.base import Lesson

LESSONS: dict[str, Lesson] = {
    module.LESSON.name: module.LESSON for module in (distance, features, cells, null_law, fitting, detection)
}
