"""Models of format 2, which must keep giving the answers that they gave. Change nothing that they compute."""
