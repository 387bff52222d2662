<?xml version="1.0" encoding="UTF-8"?>
{% set here = base_url ~ f.folder if base_url else "" %}
{% set name = here ~ "feed.xml" if base_url else "urn:chome-index:" ~ f.code %}
<feed xmlns="http://www.w3.org/2005/Atom" xml:lang="{{ f.code }}">
<title>{{ t("site.name") }} {{ t("site.releases") }}</title>
<id>{{ name }}</id>
<link rel="self" href="{{ here }}feed.xml"/>
<link href="{{ here }}index.html"/>
<author><name>{{ t("site.name") }}</name></author>
<updated>{{ manifests[0].created_at.isoformat(timespec="seconds") }}</updated>
{% for manifest in manifests %}
<entry>
<title>{% if manifest.simulated %}{{ t("site.simulated_tag") }} {% endif %}{{ manifest.market_name }} {{ f.index_title(manifest) }} {{ f.period(manifest.periods[-1]) }}</title>
<id>{{ name }}#{{ urls.slug(manifest.index_name) }}/{{ urls.slug(manifest.release_id) }}</id>
<link href="{{ here }}{{ urls.page(urls.topic_folder("releases", manifest.market_code), manifest.index_name) }}#r{{ urls.slug(manifest.release_id) }}"/>
<updated>{{ manifest.created_at.isoformat(timespec="seconds") }}</updated>
<summary>{{ t("site.vintage", as_of=f.day(manifest.as_of), release=manifest.release_id) }}{% if manifest.overridden %} {{ t("site.overridden") }} {{ f.reasons(manifest)|join(" ", 1) }}{% endif %}</summary>
</entry>
{% endfor %}
</feed>
