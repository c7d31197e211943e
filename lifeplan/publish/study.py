"""What a notebook talks to: it checks the parameters, shows and keeps the outputs, and writes them at the end."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from lifeplan import checks, files, resources
from lifeplan.analysis import unused
from lifeplan.analysis.model import stress_model
from lifeplan.publish import comparison, style
from lifeplan.publish.comparison import Shortcut
from lifeplan.publish.display import explore, say, sentence, show
from lifeplan.publish.style import label, log_scale, look
from lifeplan.publish.tables import Table
from lifeplan.reading.life_data import LifeData, read_life_data
from lifeplan.results import Result, readable, to_json
from lifeplan.running import catalog, parameters, scoreboard
from lifeplan.stats.inference import LifeFit
from lifeplan.stats.simulation import Estimate

__all__ = ["Shortcut", "Study", "explore", "label", "log_scale", "look", "say", "show"]


class Pilot(NamedTuple):
    """A notebook's pilot data, and their fit."""

    data: LifeData
    fit: LifeFit


class Study:
    """One run of a notebook.

    Parameters
    ----------
    name : str
        The notebook's name, as `lifeplan list` gives it.
    namespace : dict
        The notebook's `globals()`. Its parameters are checked, and replaced by values of their declared types.

    Examples
    --------
    >>> values = {key: parameter.default for key, parameter in parameters.declared("pascual_meeker").items()}
    >>> Study("pascual_meeker", values).at_paper_values
    True
    >>> Study("pascual_meeker", values | {"positions": "4"}).at_paper_values
    False
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        self.name, self._namespace = name, namespace
        for stray in _strays(namespace):
            raise parameters.unknown(name, stray)
        given = {key: namespace[key] for key in parameters.declared(name) if key in namespace}
        self._values = parameters.read_values(name, given)
        namespace.update(self._values)
        self._paper_values = catalog.paper(name).get("values", {})
        self._folder = Path(self._values["output_dir"]) / name if self._values["output_dir"] else None
        if self._folder:
            files.check_folder(self._folder, "output_dir")
            files.check_replaceable(self._folder, catalog.outputs(name, self._values["formats"]))
        # Keyed by name, so that running a cell again replaces its output.
        self._files: dict[str, tuple[bytes, str]] = {}
        self._compared: dict[str, pd.DataFrame] = {}
        self._claims: dict[str, tuple[str, bool]] = {}
        self._plan: dict[str, Any] = {"further_plans": {}}
        self._used: dict[str, Any] = {}
        self._notes: dict[str, bool] = {}  # each text, and whether it is a warning
        self._confirmations: dict[str, dict[str, Any]] = {}
        style.use_style()

    @property
    def at_paper_values(self) -> bool:
        """Whether every planning value is the paper's, so that the results can be compared with print."""
        return bool(self._paper_values) and self.unchanged(*self._paper_values)

    def unchanged(self, *names: str) -> bool:
        """Say whether the named parameters all have the paper's values."""
        return all(self._values[name] == self._paper_values[name] for name in names)

    def pilot(self, *, sets: tuple[str, ...], distribution: str = "weibull", relation: str | None = None) -> Pilot:
        """Read and fit the `pilot_data` file, and say what was read. `sets` names the parameters that it replaces.

        A file with several stresses is fitted by `relation`, and refused without one.
        """
        for name in sets:
            if not self.unchanged(name):
                raise checks.InputError(f"pilot_data sets {name}, and so does your own value: give one of the two.")
        try:
            data = read_life_data(self._values["pilot_data"], failed_value=self._values["pilot_failed_value"] or None)
            relation, unit = None if data.stress is None else relation, self._values.get("stress_unit")
            fitted = stress_model(data, relation, None, unit, []).fit(data, distribution=distribution)
        except checks.InputError as error:
            message = str(error).replace("--failed-value", "pilot_failed_value")
            remedy = " That option belongs to `lifeplan fit` and `lifeplan plan --pilot`." * ("--" in message)
            raise checks.InputError(f"pilot_data: {message}{remedy}") from error
        self.note(" ".join([f"The pilot data set {' and '.join(sets)}.", *data.notes, *fitted.warnings]))
        for warning in (*data.warnings, *unused.column_warnings(data)):
            self.note(f"{warning} (That option belongs to `lifeplan plan --pilot`.)", warning=True)
        return Pilot(data, fitted)

    def canvas(
        self, panels: int = 1, *, wide: bool = False, aspect: float = 0.72, **sharing: Any
    ) -> tuple[Figure, Any]:
        """Return a figure at print size with its axes: one for a single panel, otherwise a list.

        `wide` gives a single panel a page's width, `aspect` is a panel's height over its width, and `sharex` and
        `sharey` go to Matplotlib. Labelled artists get one legend under the panels.
        """
        width = self._values["figure_width"] or (style.PAGE if wide else 0)
        return style.canvas(panels, width=width, aspect=aspect, **sharing)

    def figure(self, key: int | str, figure: Figure, plotted: pd.DataFrame, caption: str) -> None:
        """Show a figure and keep it, with the plotted numbers. `key` is the paper's number, or a topic of ours."""
        stem, lead = _names("figure", key)
        show(figure, alt=caption)
        display(sentence(caption, lead), raw=True, metadata={"kept": ["figure", stem]})
        if self._folder:
            for file_format in self._values["formats"]:
                self._files[f"{stem}.{file_format}"] = style.render(figure, file_format), caption
            self._keep(f"{stem}.csv", Table(plotted).csv(), f"The numbers plotted in {stem}.")

    def table(
        self, key: int | str, frame: pd.DataFrame, caption: str, formats: Mapping[str, str] | None = None
    ) -> None:
        """Show a table and keep it. `key` is the paper's number, "3_corrected", or a topic of ours."""
        stem, lead = _names("table", key)
        display(sentence(caption, lead), raw=True, metadata={"kept": ["table", stem]})
        show(frame, formats)
        table = Table(frame, formats)
        self._keep(f"{stem}.csv", table.csv(), caption)
        self._keep(f"{stem}.tex", table.latex(caption), caption)

    def plan(self, plan: Result, *, further: str = "") -> None:
        """Show the plan, and keep it for `plan.json`; a second one goes there under the name `further`."""
        if further:
            self._plan["further_plans"][further] = plan.to_dict()
        else:
            self._plan.update(plan.to_dict())
            # By now pilot data, or the notebook, may have replaced a value that was given.
            self._used = {key: self._namespace[key] for key in self._values if key != "output_dir"}
        display(plan, metadata={"lifeplan": "plan"})

    def note(self, text: str, *, warning: bool = False) -> None:
        """Say something that goes with the plan wherever it is shown: in the terminal, the report and `plan.json`."""
        self._notes[text] = warning
        say(text, lead="Warning:" * warning)

    def confirm(self, what: str, simulated: Estimate, promised: float, *, worse: str, margin: float = 0.0) -> None:
        """Set a simulated result beside the plan's promise, and warn if it falls short.

        It falls short if it is on the `worse` side ("higher" or "lower") by more than three Monte Carlo errors,
        and by more than the fraction `margin` of the promise.
        """
        sign = 1 if checks.choice("worse", worse, ("higher", "lower")) == "higher" else -1
        short = sign * (simulated.value - promised) > max(3 * simulated.error, margin * abs(promised), 1e-9 * promised)
        text = (
            f"{what}: {simulated} in {simulated.replications:,} simulated tests, against {readable(promised)} planned."
        )
        record = {"simulated": simulated.value, "mc_error": simulated.error, "planned": promised}
        self._confirmations[what] = {**record, "falls_short": bool(short), "text": text}
        say(text, lead="Warning: the small-sample result falls short." if short else "Confirmed.")

    def claim(self, claim: str, holds: bool, evidence: str) -> None:
        """Record a claim of the paper's prose, whether it holds, and the computed evidence."""
        self._claims[claim] = evidence, bool(holds)
        say(f"{claim} Evidence: {evidence}", lead="Holds." if holds else "Does not hold.")

    def check(self, source: str, recompute: comparison.Recompute) -> None:
        """Compare one printed table, or the `text`, with recomputed values; raise if a number is unaccounted for.

        `recompute` is a function of the published file's key columns, or for the text a mapping from its ids. It
        gives a number, an `Estimate` or a `Shortcut`. Away from the paper's values it is not used.
        """
        if self.at_paper_values:
            self._compared[source] = rows = comparison.compare(self.name, source, recompute)
            counts = rows["verdict"].value_counts().reindex(scoreboard.VERDICTS).dropna()
            verdicts = ", ".join(f"{count:.0f} {verdict}" for verdict, count in counts.items())
            say(f"{len(rows)} printed numbers: {verdicts}.", lead=f"{source.replace('_', ' ').capitalize()} checked.")

    def printed(self, source: str) -> pd.DataFrame:
        """Return a printed table, to draw beside our curves. Never compute a result from it."""
        return pd.read_csv(resources.PUBLISHED / self.name / f"{source}.csv", encoding="utf-8")

    def side_by_side(self, source: str, rows: slice = slice(None)) -> None:
        """Show some printed numbers of a checked table beside the recomputed ones."""
        if self.at_paper_values:
            chosen = self._compared[source][rows]
            printed = pd.to_numeric(chosen["printed"].str.replace(",", ""), errors="coerce")
            chosen = chosen.assign(difference=(chosen["recomputed"] - printed).round(9))
            columns = ["label", "printed", "recomputed", "difference", "by_paper_method", "mc_error", "verdict"]
            formats = {"recomputed": ".5g", "by_paper_method": ".5g", "difference": ".2g", "mc_error": ".1g"}
            show(chosen[columns].dropna(axis=1, how="all"), formats)

    def agreement(self) -> None:
        """Show the count of each verdict, then each cause of a difference with its first example."""
        if not self.at_paper_values:
            changed = ", ".join(name for name in self._paper_values if not self.unchanged(name))
            say(f"These are not the paper's values ({changed} changed), so the comparison with print is skipped.")
            return
        rows = self._comparison()
        show(scoreboard.tally(rows, "source"))
        columns = ["source", "verdict", "numbers", "printed", "recomputed", "reason"]
        show(scoreboard.findings(rows)[columns], {"recomputed": ".5g"})

    def finish(self) -> None:
        """Write everything that was kept to `output_dir`, all at once; with no `output_dir`, write nothing."""
        if self.at_paper_values:
            self._keep("comparison.csv", Table(self._comparison()).csv(10), "Each printed number and its verdict.")
        if self._paper_values:
            claims = [(claim, *outcome) for claim, outcome in self._claims.items()]
            table = Table(pd.DataFrame(claims, columns=["claim", "evidence", "holds"]))
            self._keep("claims.csv", table.csv(), "Each claim of the prose, the evidence, and whether it holds.")
        shortfalls = [each["text"] for each in self._confirmations.values() if each["falls_short"]]
        warnings = [*self._plan["warnings"], *(f"The small-sample result falls short. {text}" for text in shortfalls)]
        warnings += [text for text, warning in self._notes.items() if warning]
        notes = [text for text, warning in self._notes.items() if not warning]
        plan = self._plan | {"warnings": warnings, "notes": notes}
        plan |= {"simulation": self._confirmations, "parameters": self._used}
        plan["further_plans"] = plan.pop("further_plans")  # last, after the plan itself
        self._keep("plan.json", to_json(plan, digits=10), "The plan, its check by simulation, and the values used.")
        if self._folder:
            index = pd.DataFrame([(name, kept[1]) for name, kept in self._files.items()], columns=["file", "caption"])
            contents = {name: kept[0] for name, kept in self._files.items()}
            files.write({self._folder: {**contents, files.INDEX: files.as_csv(Table(index).csv())}})

    def _keep(self, name: str, text: str, caption: str) -> None:
        self._files[name] = (files.as_csv if name.endswith(".csv") else files.as_utf8)(text), caption

    def _comparison(self) -> pd.DataFrame:
        sources = comparison.sources(self.name)
        missing = [source for source in sources if source not in self._compared]
        if missing:
            raise comparison.DisagreementError(f"The printed numbers of {', '.join(missing)} have not been checked.")
        return pd.concat([self._compared[source] for source in sources], ignore_index=True)


def _strays(namespace: dict[str, Any]) -> list[str]:
    """Return the names that papermill set but no cell before it did. papermill itself only warns of them."""
    known: list[str] = []
    for cell in namespace.get("In", ()):  # IPython's list of the cells that have run
        assigned = re.findall(r"(?m)^([^\s#:=]+) *(?::[^=\n]*)?=", cell)
        if cell.startswith("# Parameters\n") and known:
            return [name for name in assigned if name not in known]
        known += assigned
    return []


def _names(kind: str, key: int | str) -> tuple[str, str]:
    """Return an output's file name, and the words that lead its caption."""
    number, _, variant = str(key).partition("_")
    if number.isdigit():
        return f"{kind}_{key}", f"{kind.title()} {number}{', ' + variant.replace('_', ' ') if variant else ''}."
    return f"extra_{key}", ""
