"""Read measurements and graphs from files as people and programs save them, and write graphs.

The user never names a format: each step tells what it needs from the content. Where the content
could mean two things, the step raises an InputError that names the option to give. Where it applies
a rule that changes the data, it warns with an InputNotice.

Measurements come as a matrix, or as a pair list, which has a row of two nodes and a value for each
measurement. In top-k lists, each source node names only the k nodes that are nearest to it.

Data pass through two forms on the way, and `table` defines both::

    bytes -> Table (rows of text cells) -> Entries (a value for each pair) -> Measurements or graph

From a source to a Table, for measurements and graphs alike:

1. `sources` reads the bytes of a path, an open file or standard input, and decompresses them.
2. `opening` looks the file up in the table of `formats`, whose readers unpack xlsx, JSON, NEXUS and
   the like, with the help of `structured`. Any other file goes to `text`, which finds the encoding
   and the delimiter and the comments, or hands PHYLIP's matrices to `phylip`. Arrays and data
   frames enter through `objects` instead. Plain numbers stay an array, and may skip the Table.

From there to Measurements. `reading.read_measurements` runs the steps, so start reading there:

3. `layout` tells whether the table is a pair list or a matrix.
4. `pair_lists` finds a list's columns, by the names that `columns` knows or by `chosen_columns`,
   and `rows` makes Entries of them, while `strays` names a row that may be a title or a total.
   `matrices` makes Entries of a matrix, once `matrix_margins` and `matrix_notes` have set aside
   what stands around it and `matrix_labels` has found its labels. `vectors` reads a triangle that
   was saved as one row or column, and `lists` the further forms of top-k lists.
5. `units` knows how units are spelled, `quantities` splits a cell into a number and a unit, and
   `conversion` applies the units.
6. `rules` drops the blanks and the codes for "no reading", refuses impossible values, and averages
   the repeats. What is left are the Measurements.

From there to a graph. `graphs.read_graph` runs the steps:

3. `formats` also reads the formats made for graphs, such as Pajek and GraphML. These need no Table.
4. `adjacency` recognizes a Table that is a matrix, and has `matrices` read it. `edges` reads an
   edge list: `headers` finds where its data begin, and `edge_columns` chooses the columns of the
   nodes and the weights. `ambiguity` makes the errors for a file that could mean two things.
5. `arcs` merges the arcs, which are the edges as the file lists them, into one undirected graph.

From there to an Embedding, which has a vector for each node. `embeddings.read_embedding` reads
word2vec text itself, and has `embedding_tables` find the labels and the vectors in any other Table.

Each reader of a Table records what it has used, and `accounting` names the rest in one notice.

Three small modules serve these steps. `decimals` turns cells into floats, `labels` turns cells into
nodes, and `limits` refuses a source that would not fit in memory. `writing` goes the other way,
from a graph to a file, with the help of `newick` for trees.
"""
