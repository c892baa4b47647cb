# `short` is the citation in the text, and `full`, in Markdown, the entry in the list of references.
