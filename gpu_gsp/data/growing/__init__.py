"""Tables that gain rows. Each state of one is an immutable snapshot, made of batches."""
