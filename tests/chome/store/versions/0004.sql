BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0004');
CREATE TABLE areas (
	area_code TEXT NOT NULL,
	area_name TEXT,
	town_code TEXT,
	town_name TEXT,
	municipality_code TEXT,
	municipality TEXT,
	prefecture_code TEXT,
	prefecture TEXT,
	kana TEXT,
	households BIGINT,
	population BIGINT,
	lon DOUBLE,
	lat DOUBLE,
	census_year BIGINT,
	geometry BLOB NOT NULL,
	CONSTRAINT pk_areas PRIMARY KEY (area_code)
);
INSERT INTO "areas" VALUES('13101001001',NULL,NULL,NULL,'13101',NULL,'13','架空県',NULL,100,NULL,NULL,NULL,2020,X'010300000001000000050000000000000000806140000000000080414000000000008061400000000000004240000000000060614000000000000042400000000000606140000000000080414000000000008061400000000000804140');
CREATE TABLE crawls (
	crawl_id TEXT NOT NULL,
	source TEXT NOT NULL,
	date DATE NOT NULL,
	finished_at DATETIME NOT NULL,
	complete BOOLEAN NOT NULL,
	cause TEXT,
	listings BIGINT NOT NULL,
	statistics JSON NOT NULL,
	CONSTRAINT pk_crawls PRIMARY KEY (crawl_id)
);
INSERT INTO "crawls" VALUES('portal/1','portal','2024-01-15','2026-12-21 16:40:49.653312',1,NULL,1,'{"pages": 1}');
CREATE TABLE descriptions (
	description_id INTEGER NOT NULL,
	place_key BIGINT NOT NULL,
	source TEXT,
	source_id TEXT,
	kind TEXT NOT NULL,
	property_type TEXT,
	price_yen BIGINT,
	address TEXT,
	municipality_code TEXT,
	lon DOUBLE,
	lat DOUBLE,
	land_m2 DOUBLE,
	floor_m2 DOUBLE,
	built_year BIGINT,
	built_month BIGINT,
	line TEXT,
	station TEXT,
	walk_min DOUBLE,
	bus_min DOUBLE,
	station_m DOUBLE,
	tenure TEXT,
	layout TEXT,
	storey BIGINT,
	building TEXT,
	new_build BOOLEAN,
	renovated BOOLEAN,
	structure TEXT,
	zoning TEXT,
	district_type TEXT,
	land_shape TEXT,
	frontage_m DOUBLE,
	road_m DOUBLE,
	road_direction TEXT,
	road_kind TEXT,
	coverage_pct DOUBLE,
	far_pct DOUBLE,
	use TEXT,
	special TEXT,
	walk_min_low DOUBLE,
	walk_min_high DOUBLE,
	land_m2_low DOUBLE,
	land_m2_high DOUBLE,
	floor_m2_low DOUBLE,
	floor_m2_high DOUBLE,
	built_year_low DOUBLE,
	built_year_high DOUBLE, fee_yen BIGINT, deposit_yen BIGINT, key_money_yen BIGINT, building_storeys BIGINT, block_type TEXT,
	CONSTRAINT pk_descriptions PRIMARY KEY (description_id)
);
INSERT INTO "descriptions" VALUES(1,-7736673364086030021,'portal','flat','asking','condo',30000000,'架空市本町1丁目',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE loads (
	load_id INTEGER NOT NULL,
	sha256 TEXT NOT NULL,
	origin TEXT NOT NULL,
	read_with TEXT NOT NULL,
	kind TEXT NOT NULL,
	loaded_at DATETIME NOT NULL,
	rows_read BIGINT,
	rows_kept BIGINT,
	duplicates BIGINT,
	rejects BIGINT, member TEXT, mode TEXT, precedence BIGINT, untraced BOOLEAN, unloaded_at DATETIME,
	CONSTRAINT pk_loads PRIMARY KEY (load_id)
);
INSERT INTO "loads" VALUES(1,'0000000000000000000000000000000000000000000000000000000000000000','simulated.csv','','listings','2026-12-21 16:40:48.836084',3,2,0,1,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "loads" VALUES(2,'0000000000000000000000000000000000000000000000000000000000000000','test.csv','','listings','2026-12-23 03:44:44.442773',NULL,NULL,NULL,NULL,NULL,'add',NULL,NULL,NULL);
INSERT INTO "loads" VALUES(3,'0000000000000000000000000000000000000000000000000000000000000000','test.csv','','listings','2026-12-24 18:04:37.252501',NULL,NULL,NULL,NULL,NULL,'add',NULL,NULL,NULL);
CREATE TABLE observations (
	load_id INTEGER NOT NULL,
	place_key BIGINT NOT NULL,
	record_key TEXT NOT NULL,
	source TEXT,
	source_id TEXT,
	kind TEXT NOT NULL,
	property_type TEXT,
	date DATE NOT NULL,
	price_yen BIGINT,
	address TEXT,
	municipality_code TEXT,
	lon DOUBLE,
	lat DOUBLE,
	land_m2 DOUBLE,
	floor_m2 DOUBLE,
	built_year BIGINT,
	built_month BIGINT,
	line TEXT,
	station TEXT,
	walk_min DOUBLE,
	bus_min DOUBLE,
	station_m DOUBLE,
	tenure TEXT,
	layout TEXT,
	storey BIGINT,
	building TEXT,
	new_build BOOLEAN,
	renovated BOOLEAN,
	structure TEXT,
	zoning TEXT,
	district_type TEXT,
	land_shape TEXT,
	frontage_m DOUBLE,
	road_m DOUBLE,
	road_direction TEXT,
	road_kind TEXT,
	coverage_pct DOUBLE,
	far_pct DOUBLE,
	use TEXT,
	special TEXT,
	walk_min_low DOUBLE,
	walk_min_high DOUBLE,
	land_m2_low DOUBLE,
	land_m2_high DOUBLE,
	floor_m2_low DOUBLE,
	floor_m2_high DOUBLE,
	built_year_low DOUBLE,
	built_year_high DOUBLE, fee_yen BIGINT, deposit_yen BIGINT, key_money_yen BIGINT, building_storeys BIGINT, block_type TEXT,
	CONSTRAINT fk_observations_load_id FOREIGN KEY(load_id) REFERENCES loads (load_id),
	CONSTRAINT uq_observations_record_key UNIQUE (record_key)
);
INSERT INTO "observations" VALUES(1,-7736673364086030021,'key00000','portal','id0','asking','house','2024-01-15',30000000,'架空市本町1丁目',NULL,NULL,NULL,120.25,90.5,2001,NULL,NULL,'汐見',7.0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "observations" VALUES(1,143929509326980630,'key00001','portal','id1','transaction','house','2023-12-31',4500000000,'架空市新町',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE places (
	place_key BIGINT NOT NULL,
	address TEXT,
	municipality_code TEXT,
	lon DOUBLE,
	lat DOUBLE,
	area_code TEXT,
	resolution TEXT,
	note TEXT,
	placed_with TEXT,
	CONSTRAINT pk_places PRIMARY KEY (place_key)
);
INSERT INTO "places" VALUES(-7736673364086030021,'架空市本町1丁目',NULL,NULL,NULL,'13101001001','area',NULL,'test');
INSERT INTO "places" VALUES(143929509326980630,'架空市新町',NULL,NULL,NULL,'13101001001','area',NULL,'test');
CREATE TABLE rejects (
	load_id INTEGER NOT NULL,
	file TEXT,
	"row" BIGINT,
	category TEXT,
	reason TEXT,
	raw TEXT,
	CONSTRAINT fk_rejects_load_id FOREIGN KEY(load_id) REFERENCES loads (load_id)
);
INSERT INTO "rejects" VALUES(1,'simulated.csv',4,NULL,'no price',NULL);
CREATE TABLE sightings (
	description_id INTEGER NOT NULL,
	day INTEGER NOT NULL,
	load_id INTEGER NOT NULL,
	CONSTRAINT pk_sightings PRIMARY KEY (description_id, day),
	CONSTRAINT fk_sightings_description_id FOREIGN KEY(description_id) REFERENCES descriptions (description_id),
	CONSTRAINT fk_sightings_load_id FOREIGN KEY(load_id) REFERENCES loads (load_id)
)
 WITHOUT ROWID

;
INSERT INTO "sightings" VALUES(1,19737,3);
INSERT INTO "sightings" VALUES(1,19738,3);
CREATE TABLE state (
	name TEXT NOT NULL,
	value TEXT NOT NULL,
	CONSTRAINT pk_state PRIMARY KEY (name)
);
INSERT INTO "state" VALUES('areas','486221e68e284cf0ae1155ccc2ec6d36');
INSERT INTO "state" VALUES('stations','9cce6d21126c49c7ace9ed381bee5bca');
INSERT INTO "state" VALUES('crawls','5ed11028fd5d483dad8e999618795ae5');
INSERT INTO "state" VALUES('placements','a9f074d590654880937a8a1649d26852');
INSERT INTO "state" VALUES('observations','cd621559c24d40c987b463d10a21e195');
INSERT INTO "state" VALUES('written_by','chome-index 0.2.0');
CREATE TABLE stations (
	line TEXT,
	position BIGINT,
	station_id TEXT,
	station TEXT,
	kana TEXT,
	lon DOUBLE,
	lat DOUBLE
, namesake BIGINT);
INSERT INTO "stations" VALUES('汐見本線',1,'1','汐見',NULL,139.5,35.5,NULL);
CREATE TABLE versions (
	load_id INTEGER NOT NULL,
	record_key TEXT NOT NULL,
	source TEXT,
	source_id TEXT,
	kind TEXT NOT NULL,
	property_type TEXT,
	date DATE NOT NULL,
	price_yen BIGINT,
	address TEXT,
	municipality_code TEXT,
	lon DOUBLE,
	lat DOUBLE,
	land_m2 DOUBLE,
	floor_m2 DOUBLE,
	built_year BIGINT,
	built_month BIGINT,
	line TEXT,
	station TEXT,
	walk_min DOUBLE,
	bus_min DOUBLE,
	station_m DOUBLE,
	tenure TEXT,
	layout TEXT,
	storey BIGINT,
	building TEXT,
	new_build BOOLEAN,
	renovated BOOLEAN,
	structure TEXT,
	zoning TEXT,
	district_type TEXT,
	land_shape TEXT,
	frontage_m DOUBLE,
	road_m DOUBLE,
	road_direction TEXT,
	road_kind TEXT,
	coverage_pct DOUBLE,
	far_pct DOUBLE,
	use TEXT,
	special TEXT,
	walk_min_low DOUBLE,
	walk_min_high DOUBLE,
	land_m2_low DOUBLE,
	land_m2_high DOUBLE,
	floor_m2_low DOUBLE,
	floor_m2_high DOUBLE,
	built_year_low DOUBLE,
	built_year_high DOUBLE, fee_yen BIGINT, deposit_yen BIGINT, key_money_yen BIGINT, building_storeys BIGINT, block_type TEXT,
	CONSTRAINT fk_versions_load_id FOREIGN KEY(load_id) REFERENCES loads (load_id),
	CONSTRAINT uq_versions_record_key UNIQUE (record_key, load_id)
);
INSERT INTO "versions" VALUES(1,'key00001','portal','id1','transaction','house','2023-12-31',4500000000,'架空市新町',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "versions" VALUES(2,'key00001','portal','id1','transaction','house','2023-12-31',4500000000,'架空市新町',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE INDEX ix_loads_sha256 ON loads (sha256);
CREATE INDEX ix_observations_kind ON observations (kind, property_type, place_key, date);
CREATE INDEX ix_observations_load_id ON observations (load_id);
CREATE INDEX ix_rejects_load_id ON rejects (load_id);
CREATE INDEX ix_versions_load_id ON versions (load_id);
CREATE INDEX ix_descriptions_property_type ON descriptions (property_type, place_key);
CREATE INDEX ix_descriptions_source_id ON descriptions (source_id);
CREATE INDEX ix_sightings_load_id ON sightings (load_id);
COMMIT;
