"""Each source's highest PageRank scores: making such lists, and learning from them. Nothing here is n x n."""
