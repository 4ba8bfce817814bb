"""Running the dashboard and the alerts, alone or beside the collector."""
