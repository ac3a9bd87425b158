import csv


def manifest(data):
    """Return the rows of the public data's MANIFEST.tsv as dictionaries."""
    with (data / "MANIFEST.tsv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))
