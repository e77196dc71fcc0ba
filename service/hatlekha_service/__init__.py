"""Front ends: the HTTP service, its web page, the `hatlekha` command and bulk jobs."""
