"""The commands that value homes."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from chome.commands import workspace_of
from chome.console import print_csv, say, write_csv
from chome.errors import InputError

Coverage = Annotated[float, typer.Option(min=0.5, max=0.99, help="The interval's probability, from 0.5 to 0.99.")]


def value(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A listing or transaction file. Its prices do not affect the values.")],
    index: Annotated[
        str | None, typer.Option(metavar="NAME", help="Unset, each row gets the best index of its market and type.")
    ] = None,
    release: Annotated[
        str | None, typer.Option(metavar="ID", help="A release of that index. Unset, the current one.")
    ] = None,
    date: Annotated[
        str | None, typer.Option("--date", metavar="DATE", help="Price every row on this day, not on its own.")
    ] = None,
    coverage: Coverage = 0.9,
    typical: Annotated[
        bool, typer.Option("--typical", help="Take what a row leaves out from the standard home, as the site does.")
    ] = False,
    keep: Annotated[bool, typer.Option("--keep", help="Pass the file's own columns through.")] = False,
    asking: Annotated[bool, typer.Option("--asking", help="Set each row's own price against its value.")] = False,
    explain: Annotated[bool, typer.Option("--explain", help="Show what place, size, age and date each add.")] = False,
    comparables: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write each row's five most similar government sales to this CSV file."),
    ] = None,
) -> None:
    """Price each home in a file, with an interval."""
    from chome.valuing import homes

    workspace, extras = workspace_of(context), {"typical": typical, "keep": keep, "asking": asking, "explain": explain}
    if comparables and comparables.resolve() == file.resolve():
        raise InputError(f"--comparables would overwrite {file}. Name another file.")
    found = homes.value(workspace, file, date, index=index, release=release, coverage=coverage, **extras)
    if comparables:
        write_csv(comparables, sales := homes.comparables(workspace, file, date))
        counts = f"{sales['row'].nunique():,} of {len(found):,} homes"
        say(f"Wrote {len(sales):,} government sales to {comparables}, for {counts}.")
    print_csv(found.rename(columns={"row": "row_input"}).reset_index())


def portfolio(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(help="A loan tape: one row a loan, with its home's address and size.")],
    date: Annotated[str, typer.Option("--date", metavar="DAY", help="The day of the valuation.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="For loans.csv, summary.csv and report.html.")],
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Total by a column, or by prefecture, municipality or property_type."),
    ] = None,
    shock: Annotated[
        float | None, typer.Option(metavar="PCT", help="Also stress the book by a change in prices, such as -20.")
    ] = None,
    language: Annotated[Literal["ja", "en"], typer.Option(help="The report's language.")] = "ja",
    column: Annotated[
        list[str] | None, typer.Option(metavar="HEADER=MEANING", help="Say what a header means: 債権額=残高（千円）.")
    ] = None,
    release: Annotated[
        list[str] | None, typer.Option(metavar="INDEX/ID", help="Use only these releases. Unset, the current ones.")
    ] = None,
    coverage: Coverage = 0.9,
) -> None:
    """Revalue a mortgage book: each loan's value and LTV, totals with intervals, and a report."""
    from chome.valuing.portfolio import FILES, portfolio

    workspace = workspace_of(context)
    if faulty := [one for one in column or () if "=" not in one]:
        raise InputError(f"--column takes a header and its meaning, as in 債権額=残高（千円）, not {faulty[0]!r}.")
    if out.is_file() or file.resolve() in [(out / name).resolve() for name in FILES]:
        raise InputError(f"--out {out} would overwrite a file of yours. Name another folder.")
    if any(out.resolve().is_relative_to(public.resolve()) for public in (workspace.site, workspace.releases)):
        raise InputError(f"--out {out} lies among what is published, and a loan book is private. Name another folder.")
    columns = {header: meaning for header, _, meaning in (one.rpartition("=") for one in column or ())}
    found = portfolio(
        workspace, file, date, by=by or (), shock=shock, releases=release or (), columns=columns, coverage=coverage
    )
    found.write(out, language)
    say("Read " + "; ".join(f"{label} as {use}" for label, use in found.read_as.items()) + ".")
    if unread := [
        label for label in found.loans.columns[: found.loans.columns.get_loc("value_yen")] if label not in found.read_as
    ]:
        say(f"Passed through unread: {', '.join(unread)}. --column says what a header means.")
    for notice in found.notices:
        say(notice)
    book = found.summary.iloc[0]
    say(f"Valued {book['n_valued']:,} of {book['n_loans']:,} loans. Wrote {', '.join(FILES)} to {out}.")
    if not book["n_valued"]:
        raise InputError(f"{file}: no loan could be valued. The first says: {found.loans['note'].iloc[0]}.")
    if unvalued := book["n_loans"] - book["n_valued"]:
        owed = f", with a balance of {book['unvalued_balance_yen']:,} yen" if book["unvalued_balance_yen"] else ""
        say(f"The totals leave out the other {unvalued:,}{owed}. The note column of loans.csv says why.")
    low, high = (f"{book[name]:,}" for name in ("lower_yen", "upper_yen"))
    say(f"The valued homes are worth {book['value_yen']:,} yen ({100 * coverage:g}% interval: {low} to {high}).")
