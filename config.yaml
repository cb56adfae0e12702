# The full run. Override a key with, for example: snakemake --cores 8 --config 'networks=[grid,knn]'
# workflow/config.schema.yaml explains each key. Under other settings the outputs go to results/figures.
results: results
figures: figures

networks: [grid, knn, fb_small_a, fb_small_b, fb_small_c, fb_small_d, fb_medium_a, fb_medium_b, fb_large_a, fb_large_b]
fractions: [0.1, 0.25]
noise: [0, 0.1]
seeds: [0, 1, 2, 3, 4, 5, 6]
medium_draws: 3
large_draws: 1
# Steps of the authors' method, as [from this many nodes, steps]. Dearer steps get fewer.
steps: [[0, 10000], [100, 5000], [200, 2000], [300, 1000], [700, 500]]
knn_graphs: 4

figure_fractions: [0.1, 0.25, 0.5, 1]
figure_noise: [0, 0.1, 1]
sdp_seconds: 20

other_networks:
  [karate, les_miserables, small_world-100, block_model-100, preferential-100,
   small_world-100-weighted, block_model-100-weighted, preferential-100-weighted]
real_networks: [jazz, celegans_metabolic, polblogs, power]
large_network: fb_combined
ablation_cases: [[fb_small_c, 0.1, 0], [fb_small_d, 0.2, 0], [knn, 0.1, 0], [preferential-100, 0.25, 0.1]]
ablation_steps: 1000
targeted_cases:
  - [ramp, knn, 0.1, 0]
  - [averaging, knn, 0.1, 0]
  - [slack, fb_small_c, 0.1, 0]
  - [map, fb_small_c, 0.25, 0]
  - [decay, fb_small_c, 0.25, 0]
  - [cushion, fb_medium_b, 0.1, 0]
  - [degree_ridge, fb_small_c, 0.25, 0.3]
  - [held_out_values, preferential-100, 0.1, 0.04]
simple_networks: [knn, clustered-80]
example_network: fb_small_c
sweep_fractions: [0.05, 0.1, 0.15, 0.25, 0.5]
sweep_noise: [0, 0.003, 0.01, 0.03, 0.1, 0.3]
measure_networks: [fb_small_c, fb_small_d]
measure_fractions: [0.05, 0.1, 0.25]
use_networks: [knn, fb_small_c, fb_small_d]
use_settings: [[0.1, 0], [0.1, 0.1], [0.03, 0]]
pins: 10
box_sizes: [[10, 4, 1], [30, 4, 1], [20, 3, 0.5], [60, 3, 0.5]]
timed_networks: [preferential-100, preferential-200, preferential-400, fb_large_b]
list_network: PGPgiantcompo
list_lengths: [2, 4, 8, 16, 32]
list_others: [polblogs, fb_combined, power, astro-ph]
recommendation_networks: [fb_large_a, polblogs, power, PGPgiantcompo]
embedding_networks: [fb_large_a, polblogs, PGPgiantcompo, jazz, celegans_metabolic, power]
embedding_draws: 3
embedding_choices:
  [[node2vec, 32, 0], [node2vec, 128, 0.3], [node2vec, 128, 1], [netmf, 128, 0], [spectral, 128, 0]]
defence_network: fb_large_a
defences:
  [[none, 0], [order, 0], [shorter, 10], [shorter, 5], [shorter, 2], [noise, 0.3], [noise, 1], [noise, 2],
   [swaps, 0.2], [swaps, 0.4], [swaps, 0.7],
   [randomized_response, 8], [randomized_response, 6], [randomized_response, 4], [randomized_response, 2]]
