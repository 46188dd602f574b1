"""Fit fifteen mammal trees to the BRCA1 alignment, and write the shipped tables.

cogent3 supplies the alignment and the likelihoods. Nothing else here needs it, so
install it in an environment of its own::

    python -m venv cogent3-env
    cogent3-env/bin/pip install cogent3==2026.10.22
    cogent3-env/bin/python tools/datasets/make_brca1.py

On Windows the folder ``bin`` is called ``Scripts``. The tables are described in
``mdbp_lite/data/files/brca1.md``.
"""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cogent3
import numpy as np

FILES = Path(__file__).resolve().parents[2] / "mdbp_lite" / "data" / "files"
SPECIES = ["Human", "Dog", "Cow", "Jackrabbit", "Mouse", "Wombat"]

# Dog and Cow stay together, which leaves five lineages and so 15 unrooted trees.
TOPOLOGIES = [
    "(((Dog,Cow),Jackrabbit),Human,(Mouse,Wombat));",
    "(((Dog,Cow),Mouse),Human,(Jackrabbit,Wombat));",
    "(((Dog,Cow),Wombat),Human,(Jackrabbit,Mouse));",
    "((Human,Jackrabbit),(Dog,Cow),(Mouse,Wombat));",
    "((Human,Mouse),(Dog,Cow),(Jackrabbit,Wombat));",
    "((Human,Wombat),(Dog,Cow),(Jackrabbit,Mouse));",
    "((Human,(Dog,Cow)),Jackrabbit,(Mouse,Wombat));",
    "((Human,Mouse),Jackrabbit,((Dog,Cow),Wombat));",
    "((Human,Wombat),Jackrabbit,((Dog,Cow),Mouse));",
    "((Human,(Dog,Cow)),Mouse,(Jackrabbit,Wombat));",
    "((Human,Jackrabbit),Mouse,((Dog,Cow),Wombat));",
    "((Human,Wombat),Mouse,((Dog,Cow),Jackrabbit));",
    "((Human,(Dog,Cow)),Wombat,(Jackrabbit,Mouse));",
    "((Human,Jackrabbit),Wombat,((Dog,Cow),Mouse));",
    "((Human,Mouse),Wombat,((Dog,Cow),Jackrabbit));",
]


def newick(node: Any) -> str:
    """Write the subtree below ``node`` with its branch lengths."""
    if node.is_tip():
        return str(node.name)
    branches = (f"{newick(child)}:{child.length:.5f}" for child in node.children)
    return f"({','.join(branches)})"


def fit(topology: str, alignment: Any) -> tuple[str, np.ndarray]:
    """Fit HKY85; return the tree, rooted at the wombat, and site log-likelihoods."""
    model = cogent3.get_model("HKY85")
    likelihood = model.make_likelihood_function(cogent3.make_tree(topology))
    likelihood.set_alignment(alignment)
    likelihood.optimise(local=True, tolerance=1e-9, max_restarts=5, show_progress=False)
    tree = likelihood.get_annotated_tree().rooted_with_tip("Wombat")
    return newick(tree) + ";", np.log(likelihood.get_full_length_likelihoods())


def write(name: str, header: list[str], rows: Iterable[Iterable[object]]) -> None:
    """Write one table, with the same bytes on every system."""
    with (FILES / name).open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *rows])


def main() -> None:
    """Fit every tree and write the three tables."""
    alignment = cogent3.get_dataset("brca1").take_seqs(SPECIES).no_degenerates()
    sequences = alignment.to_dict()
    bases = ["".join(site) for site in zip(*(sequences[name] for name in SPECIES))]
    names = [f"T{number}" for number in range(1, len(TOPOLOGIES) + 1)]
    trees, columns = zip(*(fit(topology, alignment) for topology in TOPOLOGIES))
    by_pattern = dict(zip(bases, np.column_stack(columns)))

    write("brca1_sites.csv", ["site", "bases"], enumerate(bases, start=1))
    write("brca1_trees.csv", ["tree", "newick"], zip(names, trees))
    write(
        "brca1_patterns.csv",
        ["bases", *names],
        ([key, *(f"{x:.6f}" for x in by_pattern[key])] for key in sorted(by_pattern)),
    )
    print(f"{len(bases)} sites, {len(by_pattern)} patterns")
    for name, tree, column in zip(names, trees, columns):
        print(f"{name:>3} {column.sum():.5f} {tree}")


if __name__ == "__main__":
    main()
