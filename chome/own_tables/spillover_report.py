"""A fitted system as text for reading."""

import pandas as pd

from estimation.spillover import Result

_COLUMNS = {"coefficients": "coefficient", "standard_errors": "standard error", "ols_bias": "bias of OLS"}
_FIGURES = {"first_stage_f": "First-stage F", "error_correlation": "λ", "log_likelihood": "Log likelihood"}


def as_text(result: Result) -> str:
    blocks = [f"{result.method.upper()} on {result.n:,} zones"]
    for equation in result.equations:
        terms = pd.DataFrame({label: equation[key] for key, label in _COLUMNS.items() if key in equation})
        lines = [equation["response"], terms.to_string(float_format="{:.5g}".format)]
        lines += [f"{label}: {equation[key]:.5g}" for key, label in _FIGURES.items() if key in equation]
        if test := equation["moran"]:
            lines.append(f"Moran's I of the residuals: {test['i']:.3f} (p = {test['p_value']:.2g})")
        if equation.get("effects"):
            lines += ["Effects", pd.DataFrame(equation["effects"]).T.to_string(float_format="{:.5g}".format)]
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)
