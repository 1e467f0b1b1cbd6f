"""The one table type, and its renderers. The one for HTML is `html/templates/tables.html`."""
