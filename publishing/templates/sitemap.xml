<?xml version="1.0" encoding="UTF-8"?>
<{{ root }} xmlns="http://www.sitemaps.org/schemas/sitemap/0.9">
{% for address, day in entries %}
<{{ item }}><loc>{{ base_url }}{{ address }}</loc><lastmod>{{ day }}</lastmod></{{ item }}>
{% endfor %}
</{{ root }}>
