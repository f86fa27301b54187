"""Methods whose one model holds every candidate depot and every scenario."""
