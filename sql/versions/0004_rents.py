"""Adds what a rental listing says besides its rent: fee, deposit, key money, and the building's type and height."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_COLUMNS = dict.fromkeys(("fee_yen", "deposit_yen", "key_money_yen", "building_storeys"), sa.BigInteger)


def upgrade() -> None:
    for table in ("observations", "descriptions", "versions"):
        present = {column["name"] for column in sa.inspect(op.get_bind()).get_columns(table)}
        for name, column_type in (_COLUMNS | {"block_type": sa.Text}).items():
            if name not in present:
                op.add_column(table, sa.Column(name, column_type()))
