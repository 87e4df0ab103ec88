# The evidence study at a size for a cluster: 100 jobs of about a minute each. See docs/evidence.md.
evidence:
  replicates: 50
  noise_levels: [0.003, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4]
  lengths: [50, 100, 300, 1000, 3000, 10000]
  grid_points: 16
  pysindy: {thresholds: 16, models: 50, weak_thresholds: 32}
