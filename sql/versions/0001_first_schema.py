"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "areas",
        sa.Column("area_code", sa.Text(), nullable=False),
        sa.Column("area_name", sa.Text()),
        sa.Column("town_code", sa.Text()),
        sa.Column("town_name", sa.Text()),
        sa.Column("municipality_code", sa.Text()),
        sa.Column("municipality", sa.Text()),
        sa.Column("prefecture_code", sa.Text()),
        sa.Column("prefecture", sa.Text()),
        sa.Column("kana", sa.Text()),
        sa.Column("households", sa.BigInteger()),
        sa.Column("population", sa.BigInteger()),
        sa.Column("lon", sa.Double()),
        sa.Column("lat", sa.Double()),
        sa.Column("census_year", sa.BigInteger()),
        sa.Column("geometry", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("area_code", name=op.f("pk_areas")),
    )
    op.create_table(
        "crawls",
        sa.Column("crawl_id", sa.Text(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("finished_at", sa.DateTime(), nullable=False),
        sa.Column("complete", sa.Boolean(), nullable=False),
        sa.Column("cause", sa.Text()),
        sa.Column("listings", sa.BigInteger(), nullable=False),
        sa.Column("statistics", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("crawl_id", name=op.f("pk_crawls")),
    )
    op.create_table(
        "loads",
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("origin", sa.Text(), nullable=False),
        sa.Column("read_with", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("loaded_at", sa.DateTime(), nullable=False),
        sa.Column("rows_read", sa.BigInteger()),
        sa.Column("rows_kept", sa.BigInteger()),
        sa.Column("duplicates", sa.BigInteger()),
        sa.Column("rejects", sa.BigInteger()),
        sa.PrimaryKeyConstraint("load_id", name=op.f("pk_loads")),
    )
    op.create_index(op.f("ix_loads_sha256"), "loads", ["sha256"])
    op.create_table(
        "places",
        sa.Column("place_key", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("address", sa.Text()),
        sa.Column("municipality_code", sa.Text()),
        sa.Column("lon", sa.Double()),
        sa.Column("lat", sa.Double()),
        sa.Column("area_code", sa.Text()),
        sa.Column("resolution", sa.Text()),
        sa.Column("note", sa.Text()),
        sa.Column("placed_with", sa.Text()),
        sa.PrimaryKeyConstraint("place_key", name=op.f("pk_places")),
    )
    op.create_table(
        "state",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_state")),
    )
    op.create_table(
        "stations",
        sa.Column("line", sa.Text()),
        sa.Column("position", sa.BigInteger()),
        sa.Column("station_id", sa.Text()),
        sa.Column("station", sa.Text()),
        sa.Column("kana", sa.Text()),
        sa.Column("lon", sa.Double()),
        sa.Column("lat", sa.Double()),
    )
    op.create_table(
        "observations",
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.Column("place_key", sa.BigInteger(), nullable=False),
        sa.Column("record_key", sa.Text(), nullable=False),
        sa.Column("source", sa.Text()),
        sa.Column("source_id", sa.Text()),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("property_type", sa.Text()),
        sa.Column("date", sa.Date(), nullable=False),
        sa.Column("price_yen", sa.BigInteger()),
        sa.Column("address", sa.Text()),
        sa.Column("municipality_code", sa.Text()),
        sa.Column("lon", sa.Double()),
        sa.Column("lat", sa.Double()),
        sa.Column("land_m2", sa.Double()),
        sa.Column("floor_m2", sa.Double()),
        sa.Column("built_year", sa.BigInteger()),
        sa.Column("built_month", sa.BigInteger()),
        sa.Column("line", sa.Text()),
        sa.Column("station", sa.Text()),
        sa.Column("walk_min", sa.Double()),
        sa.Column("bus_min", sa.Double()),
        sa.Column("station_m", sa.Double()),
        sa.Column("tenure", sa.Text()),
        sa.Column("layout", sa.Text()),
        sa.Column("storey", sa.BigInteger()),
        sa.Column("building", sa.Text()),
        sa.Column("new_build", sa.Boolean()),
        sa.Column("renovated", sa.Boolean()),
        sa.Column("structure", sa.Text()),
        sa.Column("zoning", sa.Text()),
        sa.Column("district_type", sa.Text()),
        sa.Column("land_shape", sa.Text()),
        sa.Column("frontage_m", sa.Double()),
        sa.Column("road_m", sa.Double()),
        sa.Column("road_direction", sa.Text()),
        sa.Column("road_kind", sa.Text()),
        sa.Column("coverage_pct", sa.Double()),
        sa.Column("far_pct", sa.Double()),
        sa.Column("use", sa.Text()),
        sa.Column("special", sa.Text()),
        sa.Column("walk_min_low", sa.Double()),
        sa.Column("walk_min_high", sa.Double()),
        sa.Column("land_m2_low", sa.Double()),
        sa.Column("land_m2_high", sa.Double()),
        sa.Column("floor_m2_low", sa.Double()),
        sa.Column("floor_m2_high", sa.Double()),
        sa.Column("built_year_low", sa.Double()),
        sa.Column("built_year_high", sa.Double()),
        sa.ForeignKeyConstraint(["load_id"], ["loads.load_id"], name=op.f("fk_observations_load_id")),
        sa.UniqueConstraint("record_key", name=op.f("uq_observations_record_key")),
    )
    op.create_index("ix_observations_kind", "observations", ["kind", "property_type", "place_key", "date"])
    op.create_index(op.f("ix_observations_load_id"), "observations", ["load_id"])
    op.create_table(
        "rejects",
        sa.Column("load_id", sa.Integer(), nullable=False),
        sa.Column("file", sa.Text()),
        sa.Column("row", sa.BigInteger()),
        sa.Column("category", sa.Text()),
        sa.Column("reason", sa.Text()),
        sa.Column("raw", sa.Text()),
        sa.ForeignKeyConstraint(["load_id"], ["loads.load_id"], name=op.f("fk_rejects_load_id")),
    )
    op.create_index(op.f("ix_rejects_load_id"), "rejects", ["load_id"])
