"""Airflow wiring, installed as `chome.dags`."""
