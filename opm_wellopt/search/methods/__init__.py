"""The search methods. Each spends a budget on designs; which of them is the answer is decided elsewhere."""
