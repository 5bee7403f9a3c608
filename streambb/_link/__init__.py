"""A one-way call over UDP: what `streambb send` and `streambb receive` run."""
