"""The one advice for a case: the policy to follow, its rivals, and what to doubt."""
