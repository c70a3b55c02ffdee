"""From a map or a CAD drawing to a site: read its shapes, bring them to metres, and tell what each one is."""
