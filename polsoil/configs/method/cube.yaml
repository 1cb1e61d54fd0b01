_target_: polsoil.models.cube.arii.Cube
