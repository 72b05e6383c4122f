using System.Globalization;
using static System.FormattableString;

namespace Microsoft.ML.Proximal.Curves;

/// <summary>The range of one slot of a curve. Its name holds both ends exactly, so that a loaded model still has its knots.</summary>
internal readonly record struct Segment(float From, float To)
{
    private const string Separator = " to ";

    // Adding 0 turns −0 into 0.
    public string Name => Invariant($"{From + 0f}{Separator}{To + 0f}");

    /// <summary>The slot's value, in the language of ML.NET's <c>Expression</c>.</summary>
    public string Expression => $"x => min(max(x, {Literals.OfSingle(From)}), {Literals.OfSingle(To)})";

    /// <summary>The segments between increasing knots. A single knot is a segment of no length.</summary>
    public static IEnumerable<Segment> Between(float[] knots) =>
        knots.Zip(knots.Length == 1 ? knots : knots[1..], (from, to) => new Segment(from, to));

    /// <summary>The segment of that <see cref="Name"/>, if it is one.</summary>
    public static Segment? Named(string name)
    {
        static bool TryRead(string text, out float end) => float.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out end);
        return name.Split(Separator) is [var first, var last] && TryRead(first, out float from) && TryRead(last, out float to)
            ? new Segment(from, to)
            : null;
    }
}
