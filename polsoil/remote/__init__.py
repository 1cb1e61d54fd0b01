"""Catalogues and files on the network. Only `polsoil fetch` uses this."""
