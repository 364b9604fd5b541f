"""The electrical and mechanical problems of the heart."""
