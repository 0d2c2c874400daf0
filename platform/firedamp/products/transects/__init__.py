"""From mobile surveys to rates at units."""
