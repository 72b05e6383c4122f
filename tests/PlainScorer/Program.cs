// Scores rows with a saved model, knowing nothing but ML.NET. Arguments: the model, and the rows in ML.NET's binary format.
using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

var ml = new MLContext();
IDataView scored = ml.Model.Load(args[0], out _).Transform(ml.Data.LoadFromBinary(args[1]));
bool hasClasses = scored.Schema["Score"].Type is VectorDataViewType;
foreach (float score in hasClasses ? scored.GetColumn<float[]>("Score").SelectMany(scores => scores) : scored.GetColumn<float>("Score"))
{
    Console.WriteLine(score.ToString("R", CultureInfo.InvariantCulture));
}
