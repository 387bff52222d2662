"""What a home's value needs beyond the index model: other dates, a price once paid, totals and ratio studies."""
