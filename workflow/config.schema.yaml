$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
$defs:
  network:
    type: string
    pattern: "^(grid|knn|karate|les_miserables|jazz|celegans_metabolic|polblogs|power|PGPgiantcompo|astro-ph|fb_(small_[a-d]|(medium|large)_[ab]|combined)|(clustered|small_world|block_model|preferential)-[1-9][0-9]+(-weighted)?|knn(_apart)?-[0-9]{1,2})$"
  networks: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/network"}}
  fractions: {type: array, minItems: 1, uniqueItems: true, items: {type: number, exclusiveMinimum: 0, maximum: 1}}
  noise: {type: array, minItems: 1, uniqueItems: true, items: {type: number, minimum: 0}}
properties:
  results: {type: string, description: "The folder for runs, logs and executed notebooks."}
  figures: {type: string, description: "The folder for figures, tables and their index."}
  networks: {$ref: "#/$defs/networks", description: "The rows of Tables 1 and 3."}
  fractions: {$ref: "#/$defs/fractions", description: "Shares of pairs measured in Table 3."}
  noise: {$ref: "#/$defs/noise", description: "Noise levels in Table 3, as sd over the mean resistance."}
  seeds:
    description: A draw for each. The solvers were tuned on seeds from 1000 up.
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: integer, minimum: 0}
  medium_draws: {type: integer, minimum: 1, description: "Seeds used on networks of 100 to 399 nodes."}
  large_draws: {type: integer, minimum: 1, description: "Seeds used on larger networks."}
  steps:
    description: Steps of the authors' method. One number, or rows of [from this many nodes, steps].
    oneOf:
      - {type: integer, minimum: 1}
      - type: array
        minItems: 1
        items: {type: array, minItems: 2, maxItems: 2, prefixItems: [{type: integer, minimum: 0}, {type: integer, minimum: 1}]}
  knn_graphs: {type: integer, minimum: 1, maximum: 100, description: "Draws of the k-NN graph itself in the report."}
  figure_fractions: {$ref: "#/$defs/fractions", description: "Fractions in the figures and in Table 2."}
  figure_noise: {$ref: "#/$defs/noise", description: "Noise levels in the figures."}
  sdp_seconds: {type: number, exclusiveMinimum: 0, description: "The time limit of a cvxpy run in Table 2."}
  other_networks: {$ref: "#/$defs/networks", description: "Networks outside the paper."}
  real_networks: {$ref: "#/$defs/networks", description: "Real networks on which nothing was tuned. One draw each."}
  large_network: {$ref: "#/$defs/network", description: "The network that is learned in parts."}
  ablation_cases:
    description: Where each part of whitened is taken out, as rows of [network, fraction, noise].
    type: array
    minItems: 1
    uniqueItems: true
    items:
      type: array
      minItems: 3
      maxItems: 3
      prefixItems: [{$ref: "#/$defs/network"}, {type: number, exclusiveMinimum: 0, maximum: 1}, {type: number, minimum: 0}]
  ablation_steps: {type: integer, minimum: 1, description: "Steps of each of those runs."}
  targeted_cases:
    description: Where a single part is taken out, as rows of [part, network, fraction, noise].
    type: array
    minItems: 1
    uniqueItems: true
    items:
      type: array
      minItems: 4
      maxItems: 4
      prefixItems: [{type: string}, {$ref: "#/$defs/network"}, {type: number, exclusiveMinimum: 0, maximum: 1}, {type: number, minimum: 0}]
  simple_networks: {$ref: "#/$defs/networks", description: "Where the simple version of whitened is tried."}
  example_network: {$ref: "#/$defs/network", description: "The network of Figure 2, the sweeps, the audit and the picture."}
  sweep_fractions: {$ref: "#/$defs/fractions", description: "The sweep without noise."}
  sweep_noise: {$ref: "#/$defs/noise", description: "The sweep at a fraction of 0.25."}
  measure_networks: {$ref: "#/$defs/networks", description: "Where the measures are compared."}
  measure_fractions:
    description: Numbers of values in that comparison, as shares of the ordered pairs.
    type: array
    minItems: 1
    items: {type: number, exclusiveMinimum: 0, maximum: 0.4}
  use_networks: {$ref: "#/$defs/networks", description: "Where a learned graph stands in for the true one."}
  use_settings:
    description: The samples from which it is learned, as rows of [fraction, noise].
    type: array
    minItems: 1
    uniqueItems: true
    items:
      type: array
      minItems: 2
      maxItems: 2
      prefixItems: [{type: number, exclusiveMinimum: 0, maximum: 1}, {type: number, minimum: 0}]
  pins: {description: Pins of the black box that is drawn., type: integer, minimum: 4}
  box_sizes:
    description: The black boxes, as rows of [pins, decades, share of the pairs].
    type: array
    minItems: 1
    items:
      type: array
      minItems: 3
      maxItems: 3
      prefixItems: [{type: integer, minimum: 2}, {type: number, minimum: 0}, {type: number, exclusiveMinimum: 0, maximum: 1}]
  timed_networks: {$ref: "#/$defs/networks", description: "Where time and memory are measured."}
  list_network: {$ref: "#/$defs/network", description: "The network whose top-k lists are audited."}
  list_lengths: {type: array, minItems: 1, items: {type: integer, minimum: 1}, description: "Values of k, rising."}
  list_others: {type: array, items: {$ref: "#/$defs/network"}, description: "Further networks, at the last k."}
  recommendation_networks: {$ref: "#/$defs/networks", description: "Whose recommendations are attacked."}
  embedding_networks: {$ref: "#/$defs/networks", description: "Whose node2vec vectors are attacked."}
  embedding_draws: {type: integer, minimum: 1, description: "Embeddings of each. From 2,000 nodes there is one."}
  embedding_choices:
    description: Other embeddings of the first two of those networks, as rows of [embedder, dimensions, noise].
    type: array
    minItems: 1
    uniqueItems: true
    items:
      type: array
      minItems: 3
      maxItems: 3
      prefixItems: [{enum: [node2vec, netmf, spectral]}, {type: integer, minimum: 2}, {type: number, minimum: 0}]
  defence_network: {$ref: "#/$defs/network", description: "The network on which the defences are compared."}
  defences:
    description: Those defences, as rows of [name, strength].
    type: array
    minItems: 1
    uniqueItems: true
    items:
      type: array
      minItems: 2
      maxItems: 2
      prefixItems: [{enum: [none, order, shorter, noise, swaps, randomized_response]}, {type: number, minimum: 0}]
