# Every notebook on a few short runs, written to its own folder: snakemake --cores 2 --configfile workflow/quick.yaml
results: results/quick
figures: results/quick/figures

networks: [grid, fb_small_a]
fractions: [0.25]
noise: [0, 0.1]
seeds: [0]
steps: 100
knn_graphs: 1

figure_fractions: [0.25]
figure_noise: [0, 0.1]
sdp_seconds: 1

other_networks: [karate]
real_networks: [preferential-20]
large_network: clustered-100
ablation_cases: [[preferential-20, 0.25, 0]]
ablation_steps: 20
targeted_cases: [[ramp, preferential-20, 0.25, 0.1]]
simple_networks: [preferential-20]
example_network: preferential-20
sweep_fractions: [0.25]
sweep_noise: [0, 0.1]
measure_networks: [preferential-20]
measure_fractions: [0.1]
use_networks: [preferential-20]
use_settings: [[0.25, 0]]
pins: 6
box_sizes: [[6, 4, 1]]
timed_networks: [preferential-20, preferential-40]
list_network: preferential-400  # on a smaller graph the audit adds a dense attack, which takes minutes
list_lengths: [4, 8]
list_others: []
recommendation_networks: [karate]
embedding_networks: [karate]
embedding_draws: 1
embedding_choices: [[netmf, 16, 0]]
defence_network: karate
defences: [[none, 0], [randomized_response, 4]]
