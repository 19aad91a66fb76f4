"""What every node needs: its process, executor, log, endpoints and TF."""
