"""What a sizing found, and what it proved."""

from dataclasses import dataclass

from baselines.evaluation.episodes.records import OUTCOMES, Record
from baselines.evaluation.reporting.disclosure import disclosures
from baselines.evaluation.reporting.tables import Table, number

ROUNDING_S = 1e-6  # a sum of whole seconds in range may fall this far short of the duration
# A copy's dock stands a little nearer than its original's, which alone gains a second or two.
STALLED_S = 0.5
STALLED_SHARE = 0.002


@dataclass(frozen=True)
class Sizing:
    """`fleets` holds a run's record for each size tried, from one up, with its number of `trackers`.

    It is that of the best fleet flown, but its `upper_bound_s` is the highest among all the `choices`.
    """

    cover_pct: float
    present_s: float  # of which the cover is a share: the mean time for which a target is present
    fleets: list[Record]
    notes: list[str]
    stated_trackers: int = 1  # the mission's own, among which each fleet is chosen
    is_placed: bool = False  # the docks were proposed, and are not the mission's

    @property
    def needed_s(self) -> float:
        return self.cover_pct / 100 * self.present_s - ROUNDING_S

    @property
    def fewest(self) -> int | None:
        """The smallest fleet that was flown to the cover."""
        return next((fleet["trackers"] for fleet in self.fleets if fleet["score_s"] >= self.needed_s), None)

    @property
    def proved_too_few(self) -> list[int]:
        """The sizes at which every choice has an upper bound below the cover, so that no plan reaches it."""
        bounded = [
            each for each in self.fleets if "upper_bound_s" in each and each.get("is_exhaustive", True)
        ]
        return [fleet["trackers"] for fleet in bounded if fleet["upper_bound_s"] < self.needed_s]

    @property
    def is_stalled(self) -> bool:
        """Whether one more tracker left the bound about where it was, below the cover."""
        bounds_s = [fleet.get("upper_bound_s", self.present_s) for fleet in self.fleets]
        return len(bounds_s) > 1 and bounds_s[-1] < min(self.needed_s, bounds_s[-2] + self._least_gain_s)

    @property
    def best(self) -> Record:
        """The fleet that reached the cover, or else the smallest that came about as near as any."""
        most_s = max(fleet["score_s"] for fleet in self.fleets)
        enough_s = self.needed_s if self.fewest else most_s - self._least_gain_s
        return next(fleet for fleet in self.fleets if fleet["score_s"] >= enough_s)

    def table(self) -> Table:
        per_s = 100 / self.present_s
        first = self.fleets[0]
        headers = ["Trackers", f"For {self.cover_pct:g} %", "Score\ns", "Cover\n%", "Bound\ns", "Bound\n%"]
        rows = [
            [
                *(str(fleet["trackers"]), self._verdict(fleet)),
                *(number(fleet["score_s"]), number(fleet["score_s"], scale=per_s)),
                *(number(fleet.get("upper_bound_s")), number(fleet.get("upper_bound_s"), scale=per_s)),
            ]
            for fleet in self.fleets
        ]
        notes = []
        if self.is_placed:
            notes.append("Each bound holds for the proposed docks only, so it proves no fleet too few.")
        elif self.stated_trackers > 1:
            headers.append("Chosen")
            for row, fleet in zip(rows, self.fleets, strict=True):
                row.append(", ".join(map(str, fleet["chosen"])))
            notes.append("Chosen: of the mission's own trackers; a repeat is a copy beside its original.")
            notes.append("Bound: the highest among the choices of that size.")
            if partial := [each["trackers"] for each in self.fleets if not each["is_exhaustive"]]:
                notes.append(f"From {partial[0]} trackers on, there were too many choices to try them all.")
        title = f"{first['task']}, flown by {first['agent']}, seed {first['seed']}"
        return Table(title, headers, rows, [*notes, *disclosures(self.fleets)], text_columns=2)

    def tables(self) -> list[Table]:
        return [self.table(), self._docks_table()] if self.is_placed else [self.table()]

    def remarks(self) -> list[str]:
        cover = f"{self.cover_pct:g} %"
        tried = len(self.fleets)
        if self.fewest:
            lines = [f"The fewest trackers found to cover {cover}: {self.fewest}."]
        else:
            lines = [f"No fleet of up to {tried} was found to cover {cover}. {self._advice()}"]
        proved = self.proved_too_few
        if proved:
            lines.append(f"Proved too few, for any plan: {', '.join(map(str, proved))}.")
        if unsettled := [size for size in range(1, self.fewest or tried + 1) if size not in proved]:
            lines.append(f"Fell short, but not ruled out: {', '.join(map(str, unsettled))}.")
        return lines + self.notes

    def __str__(self) -> str:
        return "".join(map(str, self.tables())) + "\n".join(self.remarks())

    @property
    def _least_gain_s(self) -> float:
        return max(STALLED_S, STALLED_SHARE * self.present_s)

    def _advice(self) -> str:
        last = self.fleets[-1]
        if self.is_stalled:
            why = "More did not raise the bound"
        elif self.best is not last:
            why = f"More than {self.best['trackers']} gained nothing"
        else:
            return "Raise --max-trackers to go on."
        can_place = last.get("docks") and not self.is_placed
        return f"{why}: ask for less cover{', or try other docks with --place' if can_place else ''}."

    def _verdict(self, fleet: Record) -> str:
        if fleet["trackers"] in self.proved_too_few:
            return "proved too few"
        if not fleet["success"]:
            return OUTCOMES[fleet["outcome"]]
        return "enough" if fleet["trackers"] == self.fewest else "fell short"

    def _docks_table(self) -> Table:
        docks = self.best["docks"]
        axes = 3 if any(dock["place_m"][2] for dock in docks) else 2
        headers = ["Tracker", "A copy of", *["East\nm", "North\nm", "Ground\nm"][:axes]]
        if "lat_lon" in docks[0]:
            headers += ["Latitude", "Longitude"]
        rows = [
            [
                *(str(index + 1), str(self.best["chosen"][index])),
                *(number(metres, 0) for metres in dock["place_m"][:axes]),
                *(number(degrees, 6) for degrees in dock.get("lat_lon", ())),
            ]
            for index, dock in enumerate(docks)
        ]
        note = "Nothing is known here of water, buildings, access or permission: look at each place first."
        return Table(f"Proposed docks for a fleet of {len(docks)}", headers, rows, [note], text_columns=0)
