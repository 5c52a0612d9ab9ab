"""Data import from order systems' CSV files and workbooks: demands, item masters and open purchase orders.

The import is rule-based. It detects the header and the layout, maps columns to roles by their names and contents
(schema matching), selects the rows that are data, and parses the dates and numbers. Where a table can be read in two
ways, it warns or raises InputError, and names the option that settles the doubt. It does not guess what an unused
column means, but names all such columns in one warning.

An **export** is one file or DataFrame. A **role** is what a column is used for, such as `quantity` or `latest`. A
column's **name** is its cell in the header, and a **title** is text above the header. A **place** is the text by which
a message points to a row or a cell. An error message states a **problem** and its **remedy**.

Start at `orders.read_orders`, and then read `layouts`. `item_master` takes the same steps for a table of products.

1. Open the files. `read_options` has the user's options, `tables_key` those that the instance file saves, and `sources`
   assigns both to the exports.
2. Find the header. `header_rows` recognises one, and `wide_layout` one with a column for each period.
3. Map the columns. `roles` has the known names, `candidate_columns` matches a header against them, and
   `column_mapping` and `product_column` choose among the candidates, with the help of `column_contents`.
4. Select the rows. `row_selection` calls `subtotal_rows` (which rests on `prefix_sums`), `fill_down`, `row_filters`
   and `category_columns`.
5. Evaluate the user's formulas in `computed_columns`, and warn of the `unused_columns`.
6. Parse the values: `date_columns`, `period_numbers`, `year_columns`, `deadlines`, `number_texts` and `rounding`, and
   for units `item_units`, `time_units`, `currencies` and `doubtful_units`.
7. Leave out or refuse the rows that cannot be planned in `skipping`, and log the `summary`.

`receipts` then adds up open purchase orders by product and period.
"""
