"""Migrations and named queries, installed as `chome.sql`."""
