"""Web Mercator tiles, from servers and archives, as heights and as pictures."""
