_target_: polsoil.models.classical.kim_van_zyl.KimVanZyl
