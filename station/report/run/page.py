"""The main job's report: the parts of its three studies, led by what the file is about."""

from station.report.energy import page as energy_page
from station.report.parts.content import Chapter, Content
from station.report.parts.view import View
from station.report.run.text_tables import tables
from station.report.simulation import page as simulation_page
from station.report.steady import page as steady_page
from station.studies.run import RunResult

# For what the file is about: the topics of its chapters and of its key figures, in order.
_CHAPTERS = {
    "surge": ("layout", "surge", "loop", "protections", "pumps", "energy", "losses", "network"),
    "loop": ("layout", "loop", "surge", "protections", "pumps", "energy", "losses", "network"),
    "energy": ("layout", "pumps", "energy", "loop", "surge", "protections", "losses", "network"),
}
_CHAPTERS["duty"] = _CHAPTERS["energy"]
_FIGURES = {
    "surge": ("surge", "loop", "duty", "steady"),
    "loop": ("loop", "surge", "duty", "steady"),
    "energy": ("saving", "duty", "loop", "surge"),
    "duty": ("duty", "steady", "saving"),
}


def content(result: RunResult) -> Content:
    steady = steady_page.content(result.steady, profile=False)  # the envelope shows the same line
    in_time = simulation_page.content(result.simulate)
    energy = energy_page.content(result.energy) if result.energy else Content()
    order, chapters = _CHAPTERS[result._topic], dict[str, Chapter]()
    for each in sorted([*steady.sections, *energy.sections, *in_time.sections], key=lambda c: order.index(c.topic)):
        chapters.setdefault(each.title, Chapter(each.title, [], each.topic)).blocks.extend(each.blocks)
    offered = [*steady.key_figures, *in_time.key_figures, *energy.key_figures]
    figures = [each for topic in _FIGURES[result._topic] for each in offered if each.topic == topic]
    study = "Pump station study" if result.steady.pumps else "Pipeline study"
    return Content(study, figures, list(chapters.values()), steady.method | in_time.method | energy.method)


VIEW = View(tables, content, brief=True)
