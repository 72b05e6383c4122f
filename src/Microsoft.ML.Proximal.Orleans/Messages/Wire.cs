using System.Reflection;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Serialization;

namespace Microsoft.ML.Proximal.Orleans.Messages;

/// <summary>Turns questions and replies into bytes and back, so that they can travel in pieces of any size.</summary>
internal static class Wire
{
    /// <summary>
    /// The most bytes in one message. It fits any usual <c>MaxMessageBodySize</c>, and crosses a slow link well within a call's time
    /// limit.
    /// </summary>
    public const int PieceBytes = 1 << 16;

    /// <summary>So few bytes may travel to and from all grains at once.</summary>
    public const int SmallBytes = 1 << 13;

    private static readonly Serializer Serializer =
        new ServiceCollection()
            .AddSerializer(own => own.AddAssembly(typeof(Wire).Assembly))
            .BuildServiceProvider()
            .GetRequiredService<Serializer>();

    /// <summary>The package's version, with the commit that it was built from if that is known.</summary>
    public static string Version { get; } =
        typeof(Wire).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!.InformationalVersion;

    public static byte[] Write<T>(T message) => Serializer.SerializeToArray(message);

    public static T Read<T>(byte[] bytes) => Serializer.Deserialize<T>(bytes) ?? throw new InvalidOperationException("A message is empty.");

    public static byte[] PieceOf(byte[] bytes, int offset) => bytes[offset..Math.Min(bytes.Length, offset + PieceBytes)];
}
