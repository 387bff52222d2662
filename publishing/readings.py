"""The path that release 0.1.0 gave `official_readings`."""

from publishing.places import official_readings as official_readings
