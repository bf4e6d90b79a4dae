"""Makes channels of samples: joined on one step, and without the readings that cannot be right."""
