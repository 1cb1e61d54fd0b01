_target_: polsoil.models.classical.iem_cube.IemCube
