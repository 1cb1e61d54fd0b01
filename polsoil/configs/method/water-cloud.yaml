_target_: polsoil.models.classical.water_cloud.WaterCloud
