"""Remove each contact of the historical stations, and look for a proved mutant that has an accident.

Run it from a checkout: python benchmarks/evidence.py [STATION ...]. It fails if it finds one.
"""

import argparse
import os
import random
import sys
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from support.evidence import Mutants, Trial, proof_verdict
from support.operation.manuals import MANUALS

COLUMNS = (
    "mutants",
    "read by no property",
    "never differ",
    "worked, no accident",
    "accident",
    "its run breaks a property",
    "rejected by a search",
    "accident, not rejected",
    "sample",
    "sample rejected",
    "of those with an accident",
    "trains, unmutated",
    "shifts, mutants",
    "trains, mutants",
)


def judge(name, options):
    mutants, counts = Mutants(name), Counter()
    chosen = [mutant for mutant in mutants.all if options.only in str(mutant)][options.skip :]
    trial = Trial(mutants, chosen, options.shifts)
    read = [mutant for mutant in chosen if mutant.switch in trial.witness.cone]
    sample = random.Random(0).sample(read, min(options.sample, len(read)))
    counts.update({"mutants": len(chosen), "read by no property": len(chosen) - len(read)})
    for mutant in chosen:
        outcome = trial.outcome(mutant, options.most)
        kind = "accident" if outcome.accident else "worked, no accident" if outcome.worked else "never differ"
        counts[kind] += 1
        said = outcome.accident.partition(" on /")[0] or f"{kind} ({outcome.worked} of {outcome.differing})"
        verdict = None
        if mutant in sample or (outcome.accident and not outcome.breaks):
            verdict, where = proof_verdict(mutants.without(mutant))
            said += f"; {verdict} {where}"
        if mutant in sample:
            counts["sample"] += 1
            counts["sample rejected"] += verdict == "violated"
            counts["of those with an accident"] += verdict == "violated" and bool(outcome.accident)
        if outcome.accident and verdict not in (None, "violated"):
            counts["accident, not rejected"] += 1
            said += f"\nNOT REJECTED: {outcome.accident}"
        elif outcome.accident:
            counts["its run breaks a property" if outcome.breaks else "rejected by a search"] += 1
            said += f"; it breaks '{outcome.breaks}'" * bool(outcome.breaks)
        print(f"{name}: {mutant}: {said}", flush=True)
    counts["trains, unmutated"] = trial.original_counts["trains signalled"]
    counts["shifts, mutants"] = trial.mutant_counts["shifts"]
    counts["trains, mutants"] = trial.mutant_counts["trains signalled"]
    print(f"{name} unmutated: {dict(sorted(trial.original_counts.items()))}")
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stations", nargs="*", default=list(MANUALS))
    parser.add_argument("--shifts", type=int, default=200, help="shifts that the unmutated station works")
    parser.add_argument("--most", type=int, default=6, help="the most of them that one mutant works again")
    parser.add_argument("--sample", type=int, default=10, help="mutants that are proved, accident or not")
    parser.add_argument("--only", default="", help="only mutants with this text in their names")
    parser.add_argument("--skip", type=int, default=0, help="leave out the first mutants, to resume a run")
    options = parser.parse_args()
    counts = {name: judge(name, options) for name in options.stations}
    counts["all"] = sum(counts.values(), Counter())
    print(f"\n| | {' | '.join(counts)} |")
    for column in COLUMNS:
        print(f"| {column} | {' | '.join(str(count[column]) for count in counts.values())} |")
    print(f"{sum(os.times()[:4]):.0f} s of CPU")
    return bool(counts["all"]["accident, not rejected"])


if __name__ == "__main__":
    sys.exit(main())
