"""Project files and monitoring data in.

`loading` reads the project file. `reading` then chains the steps that turn its values and tables
into the evaluator's data:

    formats/    a file as tables of cells
    layouts     each sheet as plain tables (`headers`, `margins`, `wide`, `lists`)
    binding     each column to an input or an index
    members     each row to its members, and by `timeline` to its interval of time
    series      each column to readings in the declared unit (`cells`, `amounts`, `duplicates`)
    combining   all of an input's readings to one value a cell (`pile`, `coverage`)
"""

from methodsl.project.loading import load_project, parse_setting
from methodsl.project.origins import Origin, Origins
from methodsl.project.published import Published
from methodsl.project.reading import Reading, read_example, read_project
from methodsl.project.settings import DataFile, Project
from methodsl.project.typed import Converter

__all__ = [
    "Converter",
    "DataFile",
    "Origin",
    "Origins",
    "Project",
    "Published",
    "Reading",
    "load_project",
    "parse_setting",
    "read_example",
    "read_project",
]
