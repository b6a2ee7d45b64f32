import argparse
import platform

import joblib

from benchmarks.speed import reading, scale, serving, training

PARTS = {
    "paper": training.paper_study,
    "forest": training.forest,
    "registry": training.registry,
    "tuples": training.many_tuples,
    "wide": training.many_covariates,
    "genes": scale.gene_expression,
    "columns": scale.most_columns,
    "million": scale.million_patients,
    "plain": scale.plain_cohort,
    "refits": scale.size_of_refits,
    "intervals": scale.many_intervals,
    "reading": reading.clean_csv,
    **serving.PARTS,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench ARGS=...")
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    names = parser.parse_args().parts
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"no part is named {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    print(f"{joblib.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    for name in names:
        for row in PARTS[name]():
            met = "yes" if row.met else "**no**"
            print(f"| {row.work} | {row.measured} | {row.target} | {met} |", flush=True)


if __name__ == "__main__":
    main()
