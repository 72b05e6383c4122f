<linker>
  <!-- What a trimmer must keep of this library because ML.NET reads it by reflection. MLNetBridge keeps ML.NET's members. -->
  <assembly fullname="Microsoft.ML.Proximal">
    <type fullname="Microsoft.ML.Proximal.LassoFeatureSelectingEstimator/MaskRow" preserve="all" required="false" />
    <type fullname="Microsoft.ML.Proximal.Terms.ScoringSteps/Holder`1" preserve="all" required="false" />
  </assembly>
</linker>
