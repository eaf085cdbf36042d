"""Rows that summarise others are known by their arithmetic, and ordinary rows are left alone."""

import numpy as np
import pandas as pd
import pytest

from tests.tables.samples import HEIGHTS, IDS, NAMES, WEIGHTS, columns, csv, read, values
from tests.tables.test_formats import xlsx

W, H = np.array(WEIGHTS), np.array(HEIGHTS)
BY_ID, BY_NAME = list(zip(IDS, WEIGHTS, strict=True)), list(zip(NAMES, WEIGHTS, strict=True))
MEAN, SD, TOTAL = f"{W.mean():.2f}", f"{W.std(ddof=1):.2f}", f"{W.sum():.1f}"


def batches(*summaries, labels=None, first=False):
    """Three batches of eight, each with summaries given as a label's template and a function."""
    rows = []
    for place, batch in enumerate("ABC"):
        part = W[8 * place : 8 * place + 8]
        data = [(labels[8 * place + row] if labels else batch, value) for row, value in enumerate(part)]
        extra = [(label.format(batch), round(function(part), 2)) for label, function in summaries]
        rows += extra + data if first else data + extra
    return rows


FILES = {
    "mean and SD": [*BY_ID, ("Mean", MEAN), ("SD", SD)],
    "German": [*BY_ID, ("Mittelwert", MEAN), ("Standardabweichung", SD)],
    "Japanese, among names": [*BY_NAME, ("平均", MEAN), ("標準偏差", SD)],
    "a lone mean, rounded like the data": [*BY_ID, ("Moyenne", "50.2")],
    "a lone mean among names": [*BY_NAME, ("Moyenne", MEAN)],
    "a known word among names": [*BY_NAME, ("Average", "50.2")],
    "a foreign mean above a median": [*BY_NAME, ("Mittelwert", MEAN), ("Median", np.median(W))],
    "a lone SD under groups": [*zip("AB" * 12, WEIGHTS, strict=True), ("Desviación", SD)],
    "mean and SD in one cell": [*BY_ID, ("Mittel", f"{MEAN} ± {SD}")],
    "means between replicates": batches(("Mean", np.mean), labels=list("abcdefgh" * 3)),
    "a lone SD": [*BY_ID, ("Écart-type", SD)],
    "an unexplained statistic among them": [*BY_ID, ("Media", MEAN), ("Asimetría", -0.66), ("Desv.", SD), ("IC", 1.8)],
    "a full description": [*BY_NAME, *pd.Series(W).describe().round(3).items()],
    "extremes": [*BY_ID, ("Мин", W.min()), ("Макс", W.max())],
    "a leading total": [("Total", TOTAL), *BY_NAME],
    "a leading total in Russian": [("Итого", TOTAL), *BY_NAME],
    "leading statistics": [("Gemiddelde", MEAN), ("Spreiding", SD), *BY_NAME],
    "both ends": [("Yhteensä", TOTAL), *BY_NAME, ("Keskiarvo", MEAN), ("Hajonta", SD)],
    "in the middle": [*BY_ID[:10], ("Razem", TOTAL), *BY_ID[10:]],
    "under a total": [*BY_NAME, ("Total", TOTAL), ("Snitt", MEAN)],
    "above a total": [*BY_NAME, ("Snitt", MEAN), ("Total", TOTAL)],
    "no label": [*BY_ID, ("", MEAN), ("", SD)],
    "a total of unrounded values": [*BY_NAME, ("Toplam", round(W.sum() + 0.2, 1))],
    "subtotals": [*batches(("{} Total", np.sum)), ("Grand Total", TOTAL)],
    "subtotals in German": [*batches(("{} Ergebnis", np.sum)), ("Gesamtergebnis", TOTAL)],
    "subtotals above their groups": batches(("Σύνολο {}", np.sum), first=True),
    "subtotals among names": [*batches(("Region{}", np.sum), labels=NAMES), ("World", TOTAL)],
    "leading subtotals among names": [("World", TOTAL), *batches(("Region{}", np.sum), labels=NAMES, first=True)],
    "subtotals under the group's own label": batches(("{}", np.sum)),
    "means of groups": batches(("Moyenne", np.mean)),
    "means and SDs of groups": batches(("x̄", np.mean), ("s", lambda part: part.std(ddof=1)), labels=IDS),
    "means of groups among names": batches(("Medel", np.mean), labels=NAMES),
}


@pytest.mark.parametrize("rows", FILES.values(), ids=FILES)
def test_summaries_are_left_out_with_a_note(rows):
    table = read(csv("label,x", *rows))
    selection = table.select()
    assert selection.data["x"].tolist() == WEIGHTS
    assert len(selection.dropped) == len(rows) - 24
    assert "--no-total-row" in " ".join(selection.notes)
    assert read(csv("label,x", *rows), total_row=False).row_count == len(rows)


@pytest.mark.parametrize(
    "foot",
    [[TOTAL], [MEAN, SD], ["", MEAN, SD], [float(W.mean())], [f"Moyenne: {MEAN}", f"Écart-type: {SD}"]],
    ids=["sum", "mean and SD", "after a gap", "unrounded", "in one cell"],
)
def test_summaries_under_a_single_column(foot):
    assert values(csv("x", *([cell] for cell in WEIGHTS + foot))) == {"x": WEIGHTS}


@pytest.mark.parametrize("word", ["median", "Median:", "Mediana", "Médiane"])
@pytest.mark.parametrize("labels", [NAMES[:7], ["control", "treated"] * 3 + ["control"]], ids=["names", "groups"])
@pytest.mark.parametrize(
    "x",
    [WEIGHTS[:7], [3, 6, 4, 2, 4, 7, 5], [2, 4, 5, 2, 3, 2, 6]],
    ids=["measurements", "counts", "last is their count"],
)
def test_a_lone_median_goes_if_it_holds_one(word, labels, x):
    assert values(columns("g,x", [*labels, word], [*x, np.median(x)])) == {"x": x}
    assert read(columns("g,x", [*labels, word], [*x, np.median(x) + 9])).row_count == 8


@pytest.mark.parametrize("write", ["csv", "semicolons", "xlsx", "parquet", "json"])
def test_several_columns_in_each_format(write):
    rows = [*zip(map(str, range(1, 25)), WEIGHTS, HEIGHTS, strict=True)]
    rows += [("Media", round(W.mean(), 1), round(H.mean())), ("DE", round(W.std(ddof=1), 1), round(H.std(ddof=1)))]
    frame = pd.DataFrame(rows, columns=["caso", "peso", "talla"])
    content = {
        "csv": lambda: frame.to_csv(index=False),
        "semicolons": lambda: frame.to_csv(index=False, sep=";", decimal=","),
        "xlsx": lambda: xlsx(Data=[list(frame), *rows]),
        "parquet": frame.to_parquet,
        "json": lambda: frame.to_json(orient="records"),
    }[write]()
    assert values(content) == {"peso": WEIGHTS, "talla": HEIGHTS}


@pytest.mark.parametrize("label", ["All", "Итого", "Tous"])
@pytest.mark.parametrize("place", [0, 3])
def test_the_total_of_a_frequency_table(label, place):
    rows = [("Blue", 25), ("Red", 30), ("White", 41)]
    rows.insert(place, (label, 96))
    assert read(csv("colour,count", *rows)).select(counts="count").counts.tolist() == [25, 30, 41]


@pytest.mark.parametrize("first", [["0", "1", "2", "3", "4"], ["0-1", "2-3", "4-5", "6-7", "8+"]])
def test_the_total_of_a_table_of_values_or_classes(first):
    text = columns("k,count", [*first, "Celkem"], [109, 65, 22, 3, 1, 200])
    selection = read(text).select(counts="count")
    assert (selection.counts.sum(), selection.is_text) == (200, False)


def test_a_total_of_durations_and_a_column_that_only_labels_it():
    text = csv(
        "t,", *(f"0:{int(value)}:00," for value in W), f"{int(sum(W // 1)) // 60}:{int(sum(W // 1)) % 60}:00,Summa"
    )
    assert (values(text), read(text).columns) == ({"t": (W // 1 * 60).tolist()}, ("t",))


def test_a_total_beside_rates_and_a_long_table():
    rows = [(name, height, weight) for name, height, weight in zip(NAMES, HEIGHTS, WEIGHTS, strict=True)]
    assert read(csv("town,cases,rate", *rows, ("Ogółem", H.sum(), 49.1))).row_count == 24
    long = np.random.default_rng(0).normal(50, 4, 25_000).round(1)
    foot = [("Moyenne", round(long.mean(), 2)), ("Écart", round(long.std(), 2))]
    assert read(csv("id,x", *((f"S{row}", value) for row, value in enumerate(long)), *foot)).row_count == 25_000


@pytest.mark.parametrize(
    "text",
    [
        csv("x", *"1236"),
        csv("x", "10", "20", "30", "40", "100"),
        csv("x", "4.5", "5.5", "4.0", "6.0", "5.0"),
        csv("x", *([2**power] for power in range(24))),
        csv("x", "1", *([2**power] for power in range(24))),
        csv("x", *([number] for number in (1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144))),
        csv("x", *([number] for number in range(3000))),
        csv("x", *([value] for value in [*WEIGHTS, 50.2])),
        csv("x", *([value] for value in sorted([*WEIGHTS, 59.0, 37.8]))),
        csv("id,x", *BY_ID, ("S25", MEAN)),
        csv("name,x", *BY_NAME, ("Zoe", 50.2)),
        csv("name,x", *BY_NAME, ("Max", 59.0)),
        csv("genotype,count", "AA,24", "aa,26", "Aa,50"),
        csv("genotype,count", "AA,248", "Aa,501", "aa,253"),
        csv("party,share", "A,50", "B,25", "C,13", "D,12"),
        csv("party,share", "A,10", "B,15", "C,25", "D,50"),
        csv("rating,count", "Good,10", "Poor,20", "Average,15"),
        csv("eaten,count", "None,10", "Some,20", "All,30"),
        csv("id,x", *((label, 3 + row % 3 - 1) for row, label in enumerate(IDS)), "control,3", "blank,4"),
        csv("rating,x", *zip(["Average", "Good", "Poor"] * 8, WEIGHTS, strict=True), ("Average", 50.2)),
        csv("cereal,a,b,c", "Bran,70,4,1", "Oats,90,2,5", "Total Wheat,110,3,2", "Rice,120,1,0", "Corn,100,2,1"),
        csv("imputation,error", "knn,4.1", "forest,3.2", "zero,9.5", "mice,3.6", "mean,5.9", "median,5.7"),
        columns("name,rank", NAMES[:13], range(1, 14)),
    ],
)
def test_rows_that_match_by_chance_are_data(text):
    assert read(text).row_count == text.count("\n") - 1


DRAWS = {
    "measurements": lambda rng, n: rng.normal(50, 4, n).round(1),
    "sorted": lambda rng, n: np.sort(rng.lognormal(0, 1, n).round(2)),
    "small counts": lambda rng, n: rng.poisson(2, n),
    "large counts": lambda rng, n: np.sort(rng.lognormal(9, 2, n).astype(int))[::-1],
    "ranks": lambda rng, n: rng.permutation(n) + 1,
    "years": lambda rng, n: rng.integers(1950, 2020, n),
}


@pytest.mark.parametrize("draw", DRAWS.values(), ids=DRAWS)
def test_ordinary_samples_keep_every_row_and_column(draw):
    rng = np.random.default_rng(2)
    for size in (5, 8, 12, 24):
        for labels in (IDS[:size], NAMES[:size], rng.choice(["a", "b", "c", ""], size, p=[0.4, 0.4, 0.1, 0.1])):
            x, y = draw(rng, size), draw(rng, size)
            chosen = ["x", "y"] if draw is DRAWS["ranks"] else None  # By default, 1 to n identify the rows.
            data = read(columns("g,x,y", labels, x, y)).select(chosen).data
            assert data.to_dict("list") == {"x": x.tolist(), "y": y.tolist()}


def test_a_mean_with_more_decimals_than_any_value_needs_no_odd_label():
    wide = [round(100 + 3 * weight, 1) for weight in WEIGHTS]
    assert values(columns("name,x", ["Gemiddelde", *NAMES], [f"{np.mean(wide):.2f}", *wide])) == {"x": wide}
