"""What a run costs beside its time, and what may make its figures unfair."""
