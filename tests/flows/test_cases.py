"""`tocsin cases`, and the board's account of the same counts."""

from support.boards import board_of, seen
from support.feeds import LAST, line_list, source, table, where

KEYS = ("hospital", "syndrome")


def test_a_line_lists_rows_are_those_that_were_counted_and_are_stored_nowhere(project):
    means = {(site, ill): 6 for site in ("East", "Old west") for ill in ("Fever", "Rash", "Test")}
    visits = line_list(table(means, KEYS, days=40)).reset_index(drop=True)
    visits["complaint"] = [f"=secret{number}" for number in range(len(visits))]
    more = "roll_up = 'hospital'\nwhere = 'syndrome!=Test'\naliases = { 'Old west' = 'West' }"
    project.write("tocsin.toml", source(*KEYS, listed=True, more=more.partition("aliases")[0]))
    project.write(f"inbox/ed_{LAST}.csv", visits)
    project("run")
    resent = visits[where(visits)]
    resent.loc[resent.index[0], "syndrome"] = "Rash"
    project.write("inbox/ed_2023-04-12.csv", resent)
    project("run")
    project.write("tocsin.toml", source(*KEYS, listed=True, more=more))
    project("run")
    scores = project.export("scores").query("date >= '2023-04-10'")
    assert len(scores) == 12
    for row in scores.itertuples():
        rows = project("cases", row.series, "--date", row.date).table()
        assert len(rows) == row.count
        assert set(rows["file"]) == {"ed_2023-04-12.csv" if row.date == LAST else f"ed_{LAST}.csv"}
    rows = project("cases", "west / fever", "--date", "2023-04-10").table()
    own = visits[where(visits, "2023-04-10", "2023-04-10", hospital="Old west", syndrome="Fever")]
    assert list(rows["complaint"]) == list("'" + own["complaint"])
    assert list(rows["line"]) == list(own.index + 2)

    before = visits[where(visits, syndrome="Rash")]
    with board_of(project) as board:
        revisions = seen(board, "/series", name="All / Rash").partition("was revised")[2]
        assert f"{LAST} {len(before)} ed_{LAST}.csv 2023-04-12 {len(before) + 1} +1" in revisions
    kept = [
        path for path in project.path.rglob("*") if path.is_file() and path.parent.name != "inbox"
    ]
    assert [path for path in kept if b"secret" in path.read_bytes()] == []

    assert (
        "has no count for 2024-01-01"
        in project("cases", "All / Rash", "--date", "2024-01-01", code=2).err
    )
    (project.path / "inbox/ed_2023-04-12.csv").unlink()
    assert "ed_2023-04-12.csv" in project("cases", "All / Rash", code=2).err


def test_a_table_of_counts_gives_its_own_row(project):
    wide = table({"East": 40, "West": 20}).pivot(index="date", columns="hospital", values="count")
    project("run", project.write("wide.csv", wide.reset_index()))
    (row,) = project("cases", "West").table().itertuples()
    assert (row.line, row.date, row.West) == (101, LAST, wide["West"].iloc[-1])
