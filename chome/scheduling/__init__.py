"""What running under Airflow needs beyond the stages: a run's date, failure notices, and a local installation."""
